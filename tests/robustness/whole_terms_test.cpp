// A loss with the mark WholeTerms sees every sample at once, on the thread that solves.
#include <proxnewton/linear_model.hpp>
#include <proxnewton/path.hpp>
#include <proxnewton/whole_terms.hpp>
#include <thread>

#include "tests/support.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(whole_terms)

class WatchedSquares : public LinearModelLoss, public WholeTerms {
 public:
  using LinearModelLoss::LinearModelLoss;

  void terms(Samples& s) const override {
    watch(s);
    s.derivative = s.prediction - s.target;
    s.value = arma::square(s.derivative) / 2;
    s.curvature.ones();
  }
  void conjugates(Samples& s) const override {
    watch(s);
    s.value = s.derivative % (s.target + s.derivative / 2);
  }

  mutable std::atomic<int> stray_calls{0};

 private:
  void watch(const Samples& s) const {
    if (s.size() != weights().n_elem || std::this_thread::get_id() != thread_) ++stray_calls;
  }
  std::thread::id thread_ = std::this_thread::get_id();
};

BOOST_AUTO_TEST_CASE(the_path_is_that_of_the_built_in_loss) {
  Random random(1);
  const arma::mat x = random.normal(20000, 20);
  const Data data{.samples = x, .targets = x.col(0) - x.col(3) + random.normal(x.n_rows)};
  const Settings settings{.tolerance = 1e-12, .threads = 2};
  const auto last_fit = [&](SmoothFunction& loss) {
    return solve_path(loss, *make_penalty("l1"), {.count = 4}, settings).fits.at(3);
  };
  WatchedSquares watched(data);
  const Fit fit = last_fit(watched);
  BOOST_TEST(watched.stray_calls == 0);
  BOOST_TEST((fit.converged() && fit.duality_gap));
  const Fit expected = last_fit(*make_loss("squared", data));
  BOOST_TEST(arma::abs(fit.solution() - expected.solution()).max() < 1e-6);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
