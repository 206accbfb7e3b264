// Relaxed and adaptive fits, and the limits of a path.
#include <proxnewton/selection.hpp>

#include "tests/models/samples.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(relax)

const Settings kExact{.tolerance = 1e-13, .threads = 1};

arma::mat from_glmnet(const std::string& name) { return columns_of("relaxed.csv", {name}); }

// Centred, orthonormal columns, with y = 3a + 2b + c / 2 + 1 and a residual of 0.25.
Data orthonormal_data() {
  arma::mat x(8, 3);
  arma::vec y(8);
  for (Index i = 0; i < 8; ++i) {
    for (Index j = 0; j < 3; ++j) x(i, j) = (i >> j & 1) != 0 ? 1 : -1;
    y[i] = 3 * x(i, 0) + 2 * x(i, 1) + x(i, 2) / 2 + 1 + x(i, 0) * x(i, 1) / 4;
  }
  return {.samples = std::move(x), .targets = y};
}

BOOST_AUTO_TEST_CASE(blends_and_curves_agree_with_glmnet) {
  const std::map<std::string, Words> losses{{"squared", {"real"}},
                                            {"logistic", {"binary"}},
                                            {"poisson", {"count"}},
                                            {"cox", {"time", "event"}}};
  const PathSettings lambdas{.lambdas = from_glmnet("lambda")};
  for (const auto& entry : losses) {
    const std::string& name = entry.first;
    BOOST_TEST_INFO_SCOPE(name);
    Data data = sample_data(entry.second);
    if (name == "squared") data.weights = columns_of("samples.csv", {"weight"});
    const auto loss = make_loss(name, data);
    const arma::mat blend = from_glmnet(name + "_blend").head_rows(loss->shape().rows);
    const LimitedPath path =
        solve_relaxed_path(*loss, *make_penalty("l1"), 0.25, lambdas, {}, kExact);
    BOOST_TEST(to_string(path.status) == "converged", path.message);
    check_near(path.fits.at(3).solution(), blend);
    check_near(solve_relaxed(*loss, *make_penalty("l1"), 0.05, 0.25, kExact).solution, blend);

    const GridValidation grid = cross_validate_grid(
        name, data, "l1", {.relax = {0, 0.5}}, {.path = lambdas, .folds = sample_folds()}, kExact);
    // At lambda 0.2, glmnet's score is 5e-6 below the 9.4277899438 that refits by coxph give.
    arma::mat refitted = from_glmnet(name + "_mean0");
    if (name == "cox") refitted[1] = 9.4277899438;
    check_near(grid.candidates.at(0).validation.mean, refitted, 2e-6);
    check_near(grid.candidates.at(1).validation.mean, from_glmnet(name + "_mean5"), 2e-6);
    check_near(grid.candidates[1].validation.standard_error, from_glmnet(name + "_error5"), 2e-6);
  }
}

BOOST_AUTO_TEST_CASE(each_penalty_that_selects_gets_the_refit_of_glm) {
  const auto loss = make_loss("logistic", sample_data({"binary"}));
  const arma::mat late = column({1, 1, 1, 50, 50, 50});
  const std::vector<Choice> penalties{
      {"l1", {{"factors", late}}},
      {"elastic-net", {{"factors", late}}},
      {"mcp", {{"factors", late}, {"gamma", 30}}},
      {"group-lasso", {{"groups", column({0, 0, 0, 1, 1, 2})}, {"factors", late}}}};
  for (const Choice& penalty : penalties) {
    BOOST_TEST_INFO_SCOPE(penalty.name);
    const Result refit = solve_relaxed(*loss, *make_penalty(penalty), 0.02, 0, kExact);
    BOOST_TEST(refit.converged(), refit.message);
    check_near(refit.solution, from_glmnet("glm"));
  }
}

BOOST_AUTO_TEST_CASE(a_value_a_gradient_and_a_mapping_are_enough) {
  const arma::mat h{{2, 1, 0}, {1, 2, 0}, {0, 0, 1}};
  const arma::vec centre{3, 2, 0.1};
  const auto loss = make_smooth_function({3}, [&](const arma::mat& x, arma::mat* gradient) {
    if (gradient != nullptr) *gradient = h * (x - centre);
    return 1 + arma::dot(x - centre, h * (x - centre)) / 2;
  });
  const auto penalty = make_prox_operator(
      [](const arma::mat& x, double lambda) { return lambda * arma::accu(arma::abs(x)); },
      [](arma::mat& z, double step, double lambda) {
        for (double& v : z) v = std::copysign(std::max(std::abs(v) - step * lambda, 0.0), v);
      });
  const Path path =
      solve_relaxed_path(*loss, *penalty, 0, {column({7, 1, 0.05})}, {}, {.tolerance = 1e-10});
  BOOST_TEST(to_string(path.status) == "converged", path.message);
  check_near(path.fits.at(0).solution(), column({4, 0, 0}));
  check_near(path.fits.at(1).solution(), column({3, 2, 0}));
  check_near(path.fits.at(2).solution(), centre);
}

BOOST_AUTO_TEST_CASE(a_penalty_need_not_be_separable) {
  const auto slope = make_penalty({"slope", {{"weights", column({1.5, 1.2, 1})}}});
  check_near(
      solve_relaxed(*make_loss("squared", orthonormal_data()), *slope, 1, 0, kExact).solution,
      column({3, 2, 0, 1}));
}

BOOST_AUTO_TEST_CASE(a_refit_keeps_the_bounds) {
  const auto loss = make_loss("squared", orthonormal_data());
  const auto penalty = make_penalty({"l1", {{"upper", 2.5}}});
  check_near(solve_relaxed(*loss, *penalty, 1, 0, kExact).solution, column({2.5, 2, 0, 1}));
  check_near(solve_relaxed(*loss, *penalty, 1, 0.5, kExact).solution, column({2.25, 1.5, 0, 1}));
}

// The inverse of the best precision matrix on a graph equals the covariance on that graph.
BOOST_AUTO_TEST_CASE(a_graph_is_refitted_on_its_edges) {
  const arma::mat s{{1, 0.6, 0.3, 0}, {0.6, 1, 0.5, 0.1}, {0.3, 0.5, 1, 0.4}, {0, 0.1, 0.4, 1}};
  const auto loss = make_loss("logdet", {.covariance = s});
  const Path path =
      solve_relaxed_path(*loss, *make_penalty("l1"), 0, {column({0.7, 0.45, 0.3})}, {}, kExact);
  BOOST_TEST(to_string(path.status) == "converged", path.message);
  BOOST_TEST(path.fits.at(2).nonzeros == 10);
  for (const Fit& fit : path.fits) {
    check_near(arma::mat(arma::inv(fit.solution())).elem(fit.coordinates), s.elem(fit.coordinates));
  }
}

// The last feature is 1 in three samples, all of one class.
BOOST_AUTO_TEST_CASE(a_path_ends_before_a_refit_that_has_no_minimizer) {
  Data data = sample_data({"binary"});
  arma::mat x = data.samples.to_dense();
  x.col(5).zeros();
  for (const Index i : arma::uvec(arma::find(data.targets, 3))) x(i, 5) = 1;
  data.samples = std::move(x);
  const auto loss = make_loss("logistic", data);
  const auto l1 = make_penalty("l1");
  for (const double tolerance : {1e-3, 1e-6, 1e-12}) {
    BOOST_TEST_INFO_SCOPE(tolerance);
    const Path plain = solve_path(*loss, *l1, {.count = 30}, {.tolerance = tolerance});
    Index before = 0;
    while (plain.fits.at(before).solution()[5] == 0) ++before;
    const LimitedPath path =
        solve_relaxed_path(*loss, *l1, 0.5, {.count = 30}, {}, {.tolerance = tolerance});
    BOOST_TEST(to_string(path.status) == "converged");
    BOOST_TEST(path.fits.size() == before);
    BOOST_TEST(mentions(path.ending, "no minimizer"), path.ending);

    const Result one = solve_relaxed(*loss, *l1, 0.002, 0, {.tolerance = tolerance});
    BOOST_TEST(to_string(one.status) == "unbounded");
    check_near(one.solution, solve(*loss, *l1, 0.002, {.tolerance = tolerance}).solution);
  }
  const auto bounded = make_penalty({"l1", {{"upper", 5}}});
  const Result held = solve_relaxed(*loss, *bounded, 0.002, 0, kExact);
  BOOST_TEST(held.converged(), held.message);
  BOOST_TEST(std::abs(held.solution[5] - 5) < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_cancelled_path_says_that_it_has_no_refits) {
  const auto loss = make_loss("squared", orthonormal_data());
  const PathSettings cancelling{column({2.5, 1, 0.1}), 3, 0.1,
                                [](const Fit& fit, Index /*count*/) { return fit.lambda > 2; }};
  const Path path = solve_relaxed_path(*loss, *make_penalty("l1"), 0, cancelling);
  BOOST_TEST(to_string(path.status) == "cancelled");
  BOOST_TEST(path.fits.size() == 2);
  BOOST_TEST(!path.fits.at(0).converged());
}

BOOST_AUTO_TEST_CASE(what_cannot_be_relaxed_or_adapted_is_refused) {
  const auto loss = make_loss("squared", orthonormal_data());
  for (const char* name : {"ridge", "fused", "l2", "nuclear", "deadzone", "simplex"}) {
    check_refused([&] { solve_relaxed(*loss, *make_penalty(name), 1, 0); }, "selects none");
  }
  check_refused([&] { solve_relaxed(*loss, *make_penalty("l1-affine"), 1, 0); }, "ties them");
  check_refused([&] { solve_relaxed(*loss, *make_penalty("l1"), 1, 1.5); }, "from 0 to 1");
  check_refused([&] { adaptive_penalty(*loss, "fused"); }, "'factors'");
}

// The first fit is a soft threshold at 0.001 of the largest lambda.
BOOST_AUTO_TEST_CASE(adaptive_factors_are_inverse_sizes) {
  const auto loss = make_loss("squared", orthonormal_data());
  const auto factors = [&](const Choice& penalty) {
    return adaptive_penalty(*loss, penalty, kExact).options.matrix("factors");
  };
  check_near(factors("l1"), 1 / column({2.997, 1.997, 0.497}));
  check_near(factors({"l1", {{"factors", "2"}}}), 2 / column({2.997, 1.997, 0.497}));
  check_near(factors({"l1", {{"factors", column({0, 1, 1e4})}}}),
             column({0, 1 / 1.998, 1e7 / 1.998}), 1e-1);
  const double length = std::sqrt(13);
  check_near(factors({"group-lasso", {{"groups", column({0, 0, 1})}}}),
             1 / column({0.999 * length, 0.999 * length, 0.5 - 0.001 * length}));
}

BOOST_AUTO_TEST_CASE(a_limit_on_nonzeros_keeps_the_start_of_the_path) {
  const auto loss = make_loss("logistic", sample_data({"binary"}));
  const auto l1 = make_penalty("l1");
  const Path whole = solve_path(*loss, *l1);
  const LimitedPath path = solve_limited_path(*loss, *l1, {}, {.max_nonzeros = 3});
  BOOST_TEST(to_string(path.status) == "converged");
  BOOST_TEST(path.fits.back().nonzeros == 3);
  BOOST_TEST(whole.fits.at(path.fits.size()).nonzeros == 4);
  check_equal(path.fits.back().solution(), whole.fits[path.fits.size() - 1].solution());
  BOOST_TEST(solve_limited_path(*loss, *l1, {}, {.max_nonzeros = 6}).ending.empty());
  check_refused([&] { solve_limited_path(*loss, *l1, {column({0.01})}, {.max_nonzeros = 1}); },
                "already has");
}

// With all three in, twice the loss is 1/16 + 3 lambda^2, and at first it is 13.3125.
BOOST_AUTO_TEST_CASE(an_early_stop_comes_once_the_deviance_hardly_falls) {
  Data data = orthonormal_data();
  const PathSettings lambdas{.count = 60, .min_ratio = 1e-5};
  const auto stopped = [&](const Choice& penalty) {
    return solve_limited_path(*make_loss("squared", data), *make_penalty(penalty), lambdas,
                              {.early_stop = true}, kExact);
  };
  const LimitedPath path = stopped("l1");
  const auto fall = [&](Index k) {
    return 3 * (std::pow(path.fits.at(k - 1).lambda, 2) - std::pow(path.fits.at(k).lambda, 2));
  };
  BOOST_TEST(fall(path.fits.size() - 1) < 1e-5 * 13.3125);
  BOOST_TEST(fall(path.fits.size() - 2) > 1e-5 * 13.3125);
  BOOST_TEST(mentions(path.ending, "hardly falls"), path.ending);
  // This deviance stands still from lambda 2 / 1.5 to 0.5.
  BOOST_TEST(stopped({"mcp", {{"gamma", 1.5}}}).fits.back().nonzeros == 3);

  data.targets = data.samples.times(column({3, 2, 0.5}));
  BOOST_TEST(mentions(stopped("l1").ending, "99.9%"));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
