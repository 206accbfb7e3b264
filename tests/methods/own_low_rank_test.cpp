// A user's Hessian takes the same path as `lbfgs`.
#include <proxnewton/quasi_newton.hpp>

#include "tests/support.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(own_low_rank)

// The true Hessian of x'Hx / 2 - b'x, for a factor model H.
struct FactorModel : HessianApprox {
  bool provides(std::string_view capability) const override { return capability == kLowRankForm; }
  Curvature& approximate(const HessianRequest& request) override {
    const arma::uvec& rows = request.subspace.coordinates;
    current = low_rank_curvature(diagonal(rows), factor.rows(rows), signs);
    return *current;
  }

  Random random{1};
  arma::vec diagonal = 1 + arma::square(random.normal(700));
  arma::mat factor = random.normal(700, 3) * arma::diagmat(arma::vec{3, 1, 0.01});
  arma::vec signs{1, 1, -1};
  std::shared_ptr<Curvature> current;
};

BOOST_AUTO_TEST_CASE(a_low_rank_curvature_earns_the_low_rank_subsolver) {
  registry().add<FactorModel>({"factor-model"});
  FactorModel model;
  const arma::mat h =
      arma::diagmat(model.diagonal) + model.factor * arma::diagmat(model.signs) * model.factor.t();
  const arma::vec b = model.random.normal(700);
  const auto loss = make_smooth_function({700}, [&](const arma::mat& x, arma::mat* gradient) {
    if (gradient != nullptr) *gradient = h * x - b;
    return arma::dot(x, h * x / 2 - b);
  });
  const Result result = solve(*loss, *make_penalty("l1"), 0.5, {{.hessian = "factor-model"}, 1e-9});
  BOOST_TEST(result.components.at("subsolver") == "low-rank");
  BOOST_TEST((result.converged() && result.iterations < 12), result.iterations << result.message);
  const arma::vec z = result.solution - (h * result.solution - b);
  BOOST_TEST(arma::abs(z - arma::clamp(z, -0.5, 0.5) - result.solution).max() < 1e-6);

  check_refused([] { low_rank_curvature({1, 0}, arma::ones(2, 1), {1}); }, "positive");
  check_refused([] { low_rank_curvature({1, 1}, arma::ones(3, 1), {1}); }, "a row per");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
