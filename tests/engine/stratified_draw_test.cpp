#include "core/linear/hessian/stratified_draw.hpp"

#include "core/runtime/parallel.hpp"
#include "tests/support.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(stratified_draws)

BOOST_AUTO_TEST_CASE(each_row_has_a_mean_weight_of_one) {
  const std::vector<double> sizes{0.3, 0, -0.9, 2, 0.05, 0.8, 1, 0.6};
  constexpr int kDraws = 20000;
  arma::vec means(sizes.size());
  for (int seed = 0; seed < kDraws; ++seed) {
    const DrawnRows drawn = stratified_draw(sizes, 1, seed);
    for (Index k = 0; k < drawn.rows.size(); ++k) means[drawn.rows[k]] += drawn.weights[k] / kDraws;
  }
  for (Index i = 0; i < sizes.size(); ++i) {
    const double chance = std::min(std::abs(sizes[i]), 1.0);
    const double error = chance == 0 || chance == 1 ? 1e-9 : 4 / std::sqrt(chance * kDraws);
    BOOST_TEST(std::abs(means[i] - (chance > 0 ? 1 : 0)) < error);
  }
  BOOST_TEST(stratified_draw(sizes, 0, 0).weights == std::vector<double>(7, 1));
}

// Independent draws would miss the sum by about 100 thresholds. Here each of the four lines is
// within one.
BOOST_AUTO_TEST_CASE(the_sum_of_sizes_is_kept_on_any_count_of_threads) {
  const arma::vec sizes = arma::square(Random(1).normal(100001));
  const auto draw_on = [&](int threads) {
    const ThreadScope scope(threads);
    return stratified_draw(sizes, 5, 3);
  };
  const DrawnRows drawn = draw_on(3);
  const arma::vec chosen = sizes.elem(arma::uvec(drawn.rows));
  BOOST_TEST(std::abs(arma::dot(chosen, arma::vec(drawn.weights)) - arma::accu(sizes)) < 4 * 5);
  BOOST_TEST(arma::uvec(drawn.rows).is_sorted("strictascend"));
  BOOST_TEST((draw_on(1).rows == drawn.rows));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
