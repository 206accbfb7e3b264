#include <proxnewton/sparse_graph.hpp>

#include "tests/solvers/precision.hpp"

namespace proxnewton::testing {
namespace {

// Each variable leans on `parents` earlier ones, and the order is then shuffled.
arma::mat graph_samples(Index samples, Index order, Index parents, double pull, int seed) {
  Random random(seed);
  arma::mat x = random.normal(samples, order);
  for (Index j = 1; j < order; ++j) {
    x.col(j) += pull * x.col(j - 1);
    for (Index k = 1; k < parents; ++k) x.col(j) -= pull * x.col(random.below(j));
  }
  for (Index j = 0; j < order; ++j) x.col(j) = random.uniform(0.7, 1.4) * x.col(j) + 3;
  for (Index j = 1; j < order; ++j) x.swap_cols(j, random.below(j + 1));
  return x;
}

Choice graph_penalty(bool diagonal) { return {"l1", {{"diagonal", diagonal}}}; }

double graph_objective(const arma::mat& s, const arma::mat& theta, double lambda, bool diagonal) {
  const double norm = arma::accu(arma::abs(theta)) - (diagonal ? 0 : arma::trace(theta));
  return arma::dot(s, theta) - arma::log_det_sympd(theta) + lambda * norm;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(sparse_graphs)

BOOST_AUTO_TEST_CASE(the_optimality_conditions_hold) {
  Random random(1);
  // A common factor makes the inverse dense, and the matrix badly conditioned.
  const arma::mat factored = random.normal(40, 60) + 1.5 * random.normal(40) * random.normal(1, 60);
  for (const arma::mat& x : {graph_samples(60, 150, 2, 0.4, 1), factored}) {
    for (const bool diagonal : {true, false}) {
      const Fit fit =
          solve_sparse_graph({.samples = x}, graph_penalty(diagonal), 0.45, {.tolerance = 1e-13});
      BOOST_TEST(fit.converged(), fit.message);
      BOOST_TEST(fit.nonzeros > 3 * x.n_cols);
      const arma::mat theta(sparse_solution(fit));
      BOOST_TEST(precision_violation(arma::cov(x, 1), theta, 0.45, diagonal) < 1e-5);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_gap_bounds_the_error_at_every_stage) {
  const arma::mat x = graph_samples(80, 200, 3, 0.35, 2);
  const arma::mat s = arma::symmatu(arma::cov(x, 1));
  const double minimum = solve_precision(s, 0.4, {.tolerance = 1e-12}).objective;
  for (const double tolerance : {1e-1, 1e-3, 1e-5, 1e-8}) {
    for (const Index iterations : {2, 100}) {
      const Fit fit = solve_sparse_graph({.samples = x}, "l1", 0.4,
                                         {.tolerance = tolerance, .max_iterations = iterations});
      const double gap = fit.duality_gap.value_or(kInfinity);
      BOOST_TEST((iterations == 2 || (fit.converged() && gap <= 200 * tolerance)), fit.message);
      const double objective = graph_objective(s, fit.solution(), 0.4, true);
      BOOST_TEST(std::max(objective, fit.objective) - minimum <= gap);
      BOOST_TEST(std::abs(fit.objective - objective) <= 200 * tolerance);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_tolerance_of_zero_ends_at_the_rounding_limit) {
  const arma::mat x = graph_samples(40, 30, 2, 0.4, 10);
  const Fit fit = solve_sparse_graph({.samples = x}, "l1", 0.4, {.tolerance = 0});
  BOOST_TEST((fit.status == Status::kRoundingLimit && fit.iterations < 40), fit.message);
  BOOST_TEST(precision_violation(arma::cov(x, 1), fit.solution(), 0.4, true) < 1e-9);
}

BOOST_AUTO_TEST_CASE(the_sparse_form_is_preferred_for_a_sparse_graph_of_many_variables) {
  const arma::mat x = graph_samples(40, 5000, 1, 0.3, 11);
  const Data data{.samples = x, .standardize = true};
  BOOST_TEST(prefers_sparse_graph(data, {.lambdas = {0.6}}));
  BOOST_TEST(!prefers_sparse_graph(data, {.lambdas = {0.6, 0.2}}));
  const arma::mat few = x.head_cols(1000);
  BOOST_TEST(!prefers_sparse_graph({.samples = few, .standardize = true}, {.lambdas = {0.6}}));
}

BOOST_AUTO_TEST_CASE(weights_storages_and_standardizing_mean_what_they_do_for_the_loss) {
  Random random(3);
  arma::mat x = graph_samples(50, 70, 2, 0.5, 3);
  x.col(5).fill(2);
  x.col(6) *= 30;
  arma::vec weights = arma::abs(random.normal(50));
  weights[7] = 0;
  const arma::sp_mat compressed(x);
  for (const bool standardize : {false, true}) {
    Data data{.samples = x, .weights = weights, .standardize = standardize};
    const Result dense =
        solve(*make_loss("logdet", data), *make_penalty("l1"), 0.35, {.tolerance = 1e-13});
    if (standardize) data.samples = compressed;
    const Fit fit = solve_sparse_graph(data, "l1", 0.35, {.tolerance = 1e-12});
    BOOST_TEST(fit.converged(), fit.message);
    BOOST_TEST(arma::abs(fit.solution() - dense.solution).max() < 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(every_method_that_the_loss_allows_gets_there) {
  const arma::mat x = graph_samples(60, 40, 2, 0.5, 4);
  const double minimum = solve_sparse_graph({.samples = x}, "l1", 0.3).objective;
  for (const Components& components :
       {Components{.subsolver = "coordinate-descent"}, Components{.hessian = "lbfgs"}}) {
    const Fit fit = solve_sparse_graph({.samples = x}, "l1", 0.3,
                                       {.components = components, .starting_point = false});
    BOOST_TEST(fit.converged(), fit.message);
    BOOST_TEST(std::abs(fit.objective - minimum) < 8e-5);
  }
}

BOOST_AUTO_TEST_CASE(the_path_and_the_extended_bic_are_the_dense_ones) {
  const arma::mat x = graph_samples(300, 50, 1, 0.6, 5);
  const Data data{.samples = x, .standardize = true};
  const ValidationSettings validation{.path = {.count = 8, .min_ratio = 0.1},
                                      .measure = Measure::kExtendedBic};
  const Settings settings{.tolerance = 1e-11};
  const Validation dense =
      cross_validate("logdet", data, graph_penalty(false), validation, settings);
  const Validation sparse = choose_sparse_graph(data, graph_penalty(false), validation, settings);
  BOOST_TEST((sparse.status == Status::kConverged), sparse.message);
  BOOST_TEST_REQUIRE(sparse.path.fits.size() == 8U);
  BOOST_TEST(*sparse.best == *dense.best);
  for (Index f = 0; f < 8; ++f) {
    BOOST_TEST(std::abs(sparse.path.fits[f].lambda / dense.path.fits[f].lambda - 1) < 1e-7);
    BOOST_TEST(sparse.path.fits[f].nonzeros == dense.path.fits[f].nonzeros);
    BOOST_TEST(std::abs(sparse.mean[f] - dense.mean[f]) < 0.05);
  }
}

BOOST_AUTO_TEST_CASE(a_refusal_names_a_lambda_that_fits) {
  const arma::mat x = graph_samples(30, 400, 1, 0.5, 6);
  const Data data{.samples = x, .standardize = true};
  const GraphSettings graph{.memory_bytes = 1'500'000};
  BOOST_TEST(prefers_sparse_graph(data, {}, {}, graph));
  BOOST_TEST(!prefers_sparse_graph(data, {}));
  std::string message;
  try {
    solve_sparse_graph(data, "l1", 0.1, {}, graph);
  } catch (const InputError& error) {
    message = error.what();
  }
  const std::string lead = "A lambda of ";
  BOOST_TEST_REQUIRE(mentions(message, lead), message);
  const double named = std::stod(message.substr(message.find(lead) + lead.size()));
  BOOST_TEST(solve_sparse_graph(data, "l1", named, {}, graph).converged());
  check_refused([&] { solve_sparse_graph(data, "l1", 0.9 * named, {}, graph); }, "would fit");
  // The default lambdas end where the memory does.
  const Path path = solve_sparse_graph_path(data, "l1", {.count = 3}, {}, graph);
  BOOST_TEST((path.status == Status::kConverged && path.fits.back().lambda > 0.98 * named));
}

BOOST_AUTO_TEST_CASE(what_it_cannot_do_is_refused) {
  arma::mat x = graph_samples(20, 10, 1, 0.5, 7);
  x.col(3).zeros();
  const Data data{.samples = x};
  check_refused([&] { solve_sparse_graph(data, "mcp", 1); }, "only the penalty 'l1'");
  check_refused([&] { solve_sparse_graph(data, {"l1", {{"lower", 0}}}, 1); }, "no factors or");
  check_refused([&] { solve_sparse_graph(data, graph_penalty(false), 1); }, "4 is constant");
  check_refused([&] { solve_sparse_graph(data, "l1", 0); }, "lambda above 0");
  check_refused([&] { solve_sparse_graph(data, "l1", 1, {.tolerance = -1}); }, "tolerance");
  check_refused([&] { solve_sparse_graph(data, "l1", 1, {.start = x}); }, "warm start");
  check_refused([&] { solve_sparse_graph({.covariance = x}, "l1", 1); }, "from the samples");
  check_refused([&] { solve_sparse_graph(data, "l1", 1, {}, {.memory_bytes = 99}); }, "too large");
  check_refused([&] { solve_sparse_graph_path(data, "l1", {.count = 0}); }, "count of lambdas");
  check_refused([&] { choose_sparse_graph(data, "l1", {}); }, "extended BIC");
}

BOOST_AUTO_TEST_CASE(a_pass_that_was_cancelled_resumes_where_it_ended) {
  // One thread takes these 28 tiles in two rounds.
  const arma::mat x = graph_samples(12, 6200, 1, 0.9, 8);
  const Data data{.samples = x, .standardize = true};
  const Settings settings{.threads = 1};
  std::string state;
  std::vector<double> shares;
  GraphSettings graph{.save = [&](std::string_view bytes) { state = bytes; }};
  graph.progress = [&](std::string_view stage, double share) {
    if (stage == "covariances") shares.push_back(share);
    return shares.size() != 2;
  };
  const Fit cancelled = solve_sparse_graph(data, "l1", 0.95, settings, graph);
  BOOST_TEST((cancelled.status == Status::kCancelled && cancelled.nonzeros == 6200));

  const std::string halfway = state;
  graph.resume = halfway;
  const Fit resumed = solve_sparse_graph(data, "l1", 0.95, settings, graph);
  const Fit whole = solve_sparse_graph(data, "l1", 0.95);
  BOOST_TEST((shares.size() == 3 && shares[2] == shares[1] && shares[1] > 0));
  BOOST_TEST((resumed.converged() && resumed.nonzeros > 6300));
  BOOST_TEST(arma::approx_equal(resumed.values, whole.values, "absdiff", 1e-12));

  check_refused([&] { solve_sparse_graph({.samples = x}, "l1", 9, {}, graph); }, "other samples");
  state[state.size() / 2] ^= 1;
  check_refused([&] { solve_sparse_graph(data, "l1", 0.95, {}, {.resume = state}); }, "damaged");
}

BOOST_AUTO_TEST_CASE(a_resumed_path_solves_only_what_is_left) {
  const arma::mat x = graph_samples(60, 80, 2, 0.5, 9);
  std::string state;
  Index fits = 0;
  PathSettings path{.lambdas = {0.9, 0.7, 0.5}};
  const Path whole = solve_sparse_graph_path({.samples = x}, "l1", path);
  path.callback = [&](const Fit& /*fit*/, Index /*count*/) { return ++fits != 2; };
  const Path first = solve_sparse_graph_path(
      {.samples = x}, "l1", path, {}, {.save = [&](std::string_view bytes) { state = bytes; }});
  BOOST_TEST((first.status == Status::kCancelled && first.fits.size() == 2));
  const Path rest = solve_sparse_graph_path({.samples = x}, "l1", path, {}, {.resume = state});
  BOOST_TEST_REQUIRE((rest.status == Status::kConverged && rest.fits.size() == 3));
  for (Index f = 0; f < 3; ++f) {
    BOOST_TEST(rest.fits[f].history.empty() == (f < 2));
    BOOST_TEST(std::abs(rest.fits[f].objective - whole.fits[f].objective) < 16e-5);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
