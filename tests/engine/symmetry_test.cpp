// A precision matrix stays symmetric under penalties that would not mind if it were not.
#include <proxnewton/path.hpp>
#include <proxnewton/registry.hpp>

#include "tests/support.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_CASE(precision_matrices_stay_symmetric) {
  Random random(1);
  for (const char* penalty : {"l1-affine", "linf", "slope"}) {
    for (int trial = 0; trial < 4; ++trial) {
      arma::mat x = random.normal(40, 4);
      x.each_col() += 0.5 * random.normal(40);
      const auto loss = make_loss("logdet", {.samples = x, .standardize = true});
      const Path path =
          solve_path(*loss, *make_penalty(penalty), {.count = 5}, {.tolerance = 1e-9});
      BOOST_TEST(path.fits.size() == 5U);
      for (const auto& fit : path.fits) {
        const arma::mat precision = fit.solution();
        BOOST_TEST(arma::abs(precision - precision.t()).max() < 1e-5, penalty);
      }
    }
  }
}

}  // namespace proxnewton::testing
