// Gram matrices from integers, against plain arithmetic.
#include "core/linear/screening/grid_gram.hpp"

#include "tests/solvers/regression.hpp"

namespace proxnewton::testing {
namespace {

// Pixels, standardized counts, a constant, and columns whose grid shows late or is just in range.
arma::mat columns_on_grids(Index rows) {
  Random random(1);
  const auto whole = [&](Index bound) { return static_cast<double>(random.below(bound)); };
  arma::mat x(rows, 39);
  for (double& value : x) value = whole(256) / 255;
  for (Index i = 0; i < rows; ++i) {
    x(i, 0) = (whole(3) - 0.3712) / 0.6193;
    x(i, 1) = 7.3;
    x(i, 2) = i < rows / 2 ? 12 * whole(20) / 255 : whole(256) / 255;
    x(i, 3) = i == 0 ? 0 : i % 2 == 0 ? 1023 : -1023 + whole(2);
    x(i, 4) = 1e-80 * whole(i / 10 + 2);
    x(i, 5) = i == 0 ? 100 : whole(2) / 10;
  }
  return x;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(grid_grams)

BOOST_AUTO_TEST_CASE(integers_give_the_gram_matrix_to_rounding) {
  for (int variant = 0; variant < 8; ++variant) {
    BOOST_TEST_INFO_SCOPE("variant " << variant);
    const bool intercept = (variant & 1) != 0;
    const arma::mat x = columns_on_grids((variant & 2) != 0 ? 4301 : 53);
    arma::vec weights(x.n_rows, arma::fill::ones);
    weights.subvec(7, 11).zeros();
    weights /= arma::accu(weights);
    const Design design({.samples = stored_as(x, kStorages.at(variant / 4)),
                         .targets = arma::zeros(x.n_rows),
                         .intercept = intercept},
                        weights);
    arma::mat z = x;
    if (intercept) {
      z = arma::join_rows(x.each_row() - weights.t() * x, arma::ones(x.n_rows));
      z.col(1).zeros();
    }
    const arma::mat expected = z.t() * (z.each_col() % weights);
    const arma::vec sizes = arma::sqrt(expected.diag());
    const arma::mat found = grid_gram(design, weights).value();
    BOOST_TEST(arma::accu(arma::abs(found - expected) > 1e-12 * sizes * sizes.t()) == 0U);
  }
}

BOOST_AUTO_TEST_CASE(one_value_off_its_grid_or_one_other_weight_is_refused) {
  const auto serves = [](const arma::mat& x, const arma::vec& weights) {
    return grid_gram(Design({x, arma::zeros(x.n_rows)}, weights), weights).has_value();
  };
  const arma::mat x = columns_on_grids(2500);
  arma::vec weights(2500, arma::fill::value(1.0 / 2500));
  BOOST_TEST(serves(x, weights));
  for (const double change : {1e-13, 1e-4, 5.0}) {
    arma::mat other = x;
    other(2499, 20) += change;
    BOOST_TEST(!serves(other, weights));
  }
  weights.head(2) %= arma::vec{0.5, 1.5};
  BOOST_TEST(!serves(x, weights));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
