// What a program may rely on when it writes, wraps and changes components.
#include <proxnewton/check_loss.hpp>
#include <proxnewton/linear_model.hpp>
#include <proxnewton/mappings.hpp>
#include <proxnewton/smooth_combinators.hpp>

#include "tests/solvers/precision.hpp"
#include "tests/solvers/regression.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(reuse)

// stiffness (prediction - target - shift)^2 / 2 + floor
struct Adjustable : LinearModelLoss {
  using LinearModelLoss::LinearModelLoss;
  void terms(Samples& s) const override {
    const arma::mat error = s.prediction - s.target - shift;
    s.value = stiffness * arma::square(error) / 2 + floor;
    s.derivative = stiffness * error;
    s.curvature.fill(stiffness);
  }
  double perfect_fit() const override { return floor; }

  double stiffness = 1;
  double shift = 0;
  double floor = 0;
};

BOOST_AUTO_TEST_CASE(a_loss_that_changes_between_solves_equals_a_new_one) {
  const Regression problem("squared", 50, 6, 1, 3);
  const Data data{.samples = problem.x, .targets = problem.y, .intercept = false};
  const auto l1 = make_penalty("l1");
  Adjustable changed(data);
  changed.floor = 100;
  const arma::mat x = solve(changed, *l1, 0.1).solution;
  Adjustable fresh(data);
  changed.floor = 0;
  changed.stiffness = fresh.stiffness = 3;
  changed.shift = fresh.shift = 5;

  BOOST_TEST(arma::norm(changed.hessian_times(x, x) - fresh.hessian_times(x, x)) == 0);
  changed.shift = fresh.shift = 2;
  const double value = 3 * arma::accu(arma::square(problem.x * x - problem.y - 2)) / 100;
  BOOST_TEST(changed.evaluate(x, nullptr) == value, boost::test_tools::tolerance(1e-12));
  const Result again = solve(changed, *l1, 0.1, {.start = x});
  const Result anew = solve(fresh, *l1, 0.1, {.start = x});
  BOOST_TEST(again.objective == anew.objective);
  BOOST_TEST(again.duality_gap.value() == anew.duality_gap.value());
}

BOOST_AUTO_TEST_CASE(a_wrapper_may_change_its_loss_within_a_solve) {
  const Regression problem("squared", 50, 3, 1, 4);
  Adjustable inner({.samples = problem.x, .targets = problem.y, .intercept = false});
  const auto sum = make_smooth_function({3}, [&](const arma::mat& x, arma::mat* gradient) {
    arma::mat other;
    inner.shift = 1;
    const double first = inner.evaluate(x, &other);
    inner.shift = -1;
    const double second = inner.evaluate(x, gradient);
    if (gradient != nullptr) *gradient += other;
    return first + second;
  });
  const Result result = solve(*sum, *make_penalty("none"), 0, {.tolerance = 1e-9});
  BOOST_TEST(arma::norm(result.solution - arma::solve(problem.x, problem.y)) < 1e-6);
}

// |x - 1|^2 / 2, which adds to the gradient entry by entry.
struct Accumulating : SmoothFunction {
  Shape shape() const override { return {30, 2}; }
  double evaluate(const arma::mat& x, arma::mat* gradient) override {
    for (Index i = 0; gradient != nullptr && i < x.n_elem; ++i) (*gradient)(i) += x[i] - 1;
    return arma::accu(arma::square(x - 1)) / 2;
  }
};

BOOST_AUTO_TEST_CASE(a_gradient_arrives_as_zeros_in_shape) {
  const auto loss = std::make_shared<Accumulating>();
  const auto l1 = make_penalty("l1");
  BOOST_TEST(check_loss(*loss, arma::ones(30, 2) / 3).passed());
  const std::vector<std::pair<std::shared_ptr<SmoothFunction>, double>> weighted{
      {loss, 1}, {make_scaled(loss, 4), 4}, {make_sum({loss, loss}), 2}};
  for (const auto& [function, weight] : weighted) {
    for (const char* method : {"proximal-newton", "fista", "sparsa"}) {
      const Result result = solve(*function, *l1, 0.2, {{.method = method}, 1e-9});
      BOOST_TEST(arma::abs(result.solution - (1 - 0.2 / weight)).max() < 1e-7, result.message);
    }
  }
}

struct ResidualRecorder : HessianApprox {
  Curvature& approximate(const HessianRequest& request) override {
    if (first.empty()) first = request.residual;
    identity = dense_curvature(arma::eye(request.subspace.size(), request.subspace.size()));
    return *identity;
  }
  std::shared_ptr<Curvature> identity;
  static inline arma::vec first;
};

// At zero the gradient is a matrix of rank one, whose singular value sqrt(60) shrinks by lambda.
BOOST_AUTO_TEST_CASE(a_hessian_gets_the_residual_under_a_costly_mapping) {
  registry().add<ResidualRecorder>({"residual-recorder"});
  Accumulating loss;
  solve(loss, *make_penalty("nuclear"), 2, {{.hessian = "residual-recorder"}});
  BOOST_TEST(arma::abs(ResidualRecorder::first + 1 - 2 / std::sqrt(60)).max() < 1e-6);
}

// Its cheap Hessian is so large that no step moves the point.
struct Overcautious : Accumulating, SubspaceHessian {
  arma::mat initial_point() override { return arma::mat(30, 2).fill(3); }
  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool exact,
                                        std::shared_ptr<Curvature> /*previous*/) override {
    const Index order = request.subspace.size();
    return dense_curvature((exact ? 1 : 1e30) * arma::eye(order, order));
  }
};

BOOST_AUTO_TEST_CASE(the_exact_hessian_is_tried_before_giving_up) {
  Overcautious loss;
  const auto l1 = make_penalty("l1");
  BOOST_TEST(to_string(solve(loss, *l1, 0.2, {{.hessian = "sampled"}}).status) == "search-failed");
  const Result result = solve(loss, *l1, 0.2);
  BOOST_TEST(result.converged(), result.message);
  BOOST_TEST(result.components.at("hessian") == "exact");
  BOOST_TEST(arma::abs(result.solution - 0.8).max() < 1e-9);
  BOOST_TEST(result.history.size() == result.iterations + 1);
  const Path path = solve_path(loss, *l1, {.lambdas = {0.5, 0.2, 0.1}});
  BOOST_TEST(to_string(path.status) == "converged");
}

BOOST_AUTO_TEST_CASE(the_gap_of_a_starting_point_follows_the_thresholds) {
  const arma::mat s = chained_covariance(100, 20, 20, 2);
  const auto loss = make_loss("logdet", {.covariance = s});
  const arma::mat theta =
      loss->as<StartingPoint>()->starting_point({}, {0.1}, 1e-8, [] { return false; });
  arma::mat gradient;
  const double objective = loss->evaluate(theta, &gradient) + 0.5 * arma::accu(arma::abs(theta));
  BOOST_TEST(loss->as<ThresholdGap>()->gap(theta, gradient, {0.5}) >=
             objective - solve_precision(s, 0.5, {}).objective);
}

BOOST_AUTO_TEST_CASE(a_scaled_loss_keeps_its_shortcuts) {
  Random random(5);
  const arma::mat x = random.normal(30, 4);
  const arma::vec classes = arma::floor(arma::linspace(0, 2.9, 30));
  const auto multinomial = make_scaled(make_loss("multinomial", {x, classes}), 2);
  BOOST_TEST(multinomial->as<RelativeIntercepts>() != nullptr);
  BOOST_TEST(make_scaled(make_loss("squared", {x, classes}), 2)->as<RelativeIntercepts>() ==
             nullptr);

  const arma::sp_mat seen(random.normal(20, 2) * random.normal(2, 18) %
                          arma::spones(arma::sp_mat(random.sparse(20, 18, 0.7))));
  const auto completion = make_loss("matrix-completion", {.samples = seen});
  const auto nuclear = make_penalty("nuclear");
  const Result plain = solve(*completion, *nuclear, 0.01, {.tolerance = 1e-8});
  const Result scaled = solve(*make_scaled(completion, 8), *nuclear, 0.08, {.tolerance = 1e-8});
  BOOST_TEST(scaled.shortcuts == std::vector<std::string>{"starting-point"});
  BOOST_TEST(scaled.iterations == plain.iterations);
  BOOST_TEST(scaled.objective == 8 * plain.objective, boost::test_tools::tolerance(1e-7));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
