// A precision matrix stays symmetric under penalties that would not mind if it were not.
#include <proxnewton/path.hpp>
#include <proxnewton/registry.hpp>

#include "tests/support.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_CASE(precision_matrices_stay_symmetric) {
  Random random(1);
  const arma::mat bands{{0, 1, 2, 3}, {1, 2, 3, 3}, {2, 3, 3, 2}, {3, 3, 2, 3}};
  const std::vector<Choice> penalties{
      "l1-affine", "linf", "slope", {"group-linf", {{"groups", bands}}}};
  for (const Choice& penalty : penalties) {
    for (int trial = 0; trial < 8; ++trial) {
      arma::mat x = random.normal(40, 4);
      x.each_col() += 0.5 * random.normal(40);
      const auto loss = make_loss("logdet", {.samples = x, .standardize = true});
      const Path path =
          solve_path(*loss, *make_penalty(penalty), {.count = 5}, {.tolerance = 1e-9});
      BOOST_TEST(path.fits.size() == 5U);
      for (const auto& fit : path.fits) {
        const arma::mat precision = fit.solution();
        BOOST_TEST(arma::abs(precision - precision.t()).max() == 0, penalty.name);
      }
    }
  }
}

}  // namespace proxnewton::testing
