// Working sets and Newton steps for penalties that are not separable.
#include <proxnewton/nonseparable.hpp>

#include "tests/penalties/helpers.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(tied_faces)

// Neighbouring columns have this correlation, and the first ten matter.
Data correlated(Index samples, Index features, double correlation) {
  Random random(5);
  arma::mat x = random.normal(samples, features);
  for (Index j = 1; j < features; ++j) {
    x.col(j) = correlation * x.col(j - 1) + std::sqrt(1 - correlation * correlation) * x.col(j);
  }
  return {.samples = arma::mat(x),
          .targets = arma::sum(x.head_cols(10), 1) / 3 + random.normal(samples)};
}

Index inner_iterations(const Result& result) {
  Index sum = 0;
  for (const IterationRecord& record : result.history) sum += record.inner_iterations;
  return sum;
}

// The mapping's derivative along a move on the face is (I + step C)^-1, for the face's Hessian C.
BOOST_AUTO_TEST_CASE(each_face_gives_the_derivative_of_the_mapping) {
  const Layout layout{9, 2};
  Index checked = 0;
  for (const Description& description : registry().list(Role::kPenalty)) {
    const auto penalty = example_penalty(description, layout);
    if (!accepts(*penalty, layout) || penalty->as<TiedFaces>() == nullptr) continue;
    Random random(++checked);
    const arma::mat z = random.normal(layout.rows, layout.columns);
    const auto mapped = [&](arma::mat input) {
      penalty->prox(input, 1, 0.4);
      return input;
    };
    const TiedFace face = penalty->as<TiedFaces>()->tied_face(mapped(z), z - mapped(z), 0.4);
    arma::vec t = random.normal(face.ties.count());
    if (!face.normal.empty()) {
      t -= arma::dot(t, face.normal) / arma::dot(face.normal, face.normal) * face.normal;
    }
    arma::vec bent = face.curvature.empty() ? arma::vec(t.n_elem) : arma::vec(face.curvature % t);
    for (const auto& [first, u] : face.downdates) {
      bent.subvec(first, arma::size(u)) -= arma::dot(u, t.subvec(first, arma::size(u))) * u;
    }
    const auto spread = [&](const arma::vec& amounts) {
      arma::mat move(arma::size(z));
      for (Index tie = 0; tie < t.n_elem; ++tie) {
        for (Index k = face.ties.begin(tie); k < face.ties.begin(tie + 1); ++k) {
          move[face.ties.coordinates[k]] = face.signs[k] * amounts[tie];
        }
      }
      return move;
    };
    const arma::mat move = 1e-7 * spread(t + bent);
    const arma::mat slope = (mapped(z + move) - mapped(z - move)) / 2e-7;
    BOOST_TEST(!t.empty(), description.name);
    BOOST_TEST(largest_difference(slope, spread(t)) < 1e-5, description.name);
  }
  BOOST_TEST(checked >= 10);
}

// x is the mapping of z in the metric exactly if metric (z - x) is a subgradient at x, which the
// plain mapping shows.
BOOST_AUTO_TEST_CASE(mappings_in_a_metric_meet_their_optimality_conditions) {
  const Layout layout{15, 2};
  Index checked = 0;
  for (const Description& description : registry().list(Role::kPenalty)) {
    const auto penalty = example_penalty(description, layout);
    if (!accepts(*penalty, layout) || penalty->as<Separable>() != nullptr) continue;
    const auto* uneven = penalty->as<UnevenProx>();
    for (const double lambda : {0.0, 0.02, 0.3, 2.0, 1e3}) {
      if (uneven == nullptr) break;
      Random random(++checked);
      const arma::mat z = random.normal(layout.rows, layout.columns);
      const arma::mat metric = arma::exp(2 * random.normal(layout.rows, layout.columns));
      arma::mat x = z;
      uneven->uneven_prox(0, {x.memptr(), x.n_elem}, {metric.memptr(), x.n_elem}, 0.5, lambda);
      arma::mat again = x + metric % (z - x);
      penalty->prox(again, 0.5, lambda);
      BOOST_TEST(largest_difference(again, x) < 1e-10, description.name << " at " << lambda);
      BOOST_TEST(penalty->value(x, lambda) < kInfinity, description.name << " at " << lambda);
    }
  }
  BOOST_TEST(checked >= 50);
}

BOOST_AUTO_TEST_CASE(columns_of_very_different_scales_take_few_iterations) {
  Random random(8);
  arma::mat x = random.normal(80, 20);
  const arma::mat y = arma::sum(x.head_cols(8), 1) + random.normal(80);
  x.each_row() %= arma::logspace<arma::rowvec>(-3, 3, 20);
  const auto loss = make_loss("squared", {.samples = x, .targets = y});
  for (const char* name : {"slope", "fused", "linf", "l2", "l1-affine", "l1-ball", "simplex"}) {
    const Result result = solve(*loss, *make_penalty(name), 1e-3, {.threads = 1});
    BOOST_TEST(result.converged(), name << ": " << result.message);
    BOOST_TEST(inner_iterations(result) < 300, name << " takes " << inner_iterations(result));
  }
}

BOOST_AUTO_TEST_CASE(every_hessian_works_on_the_support_of_a_matrix) {
  Data data = correlated(30, 40, 0.3);
  data.targets = arma::join_rows(data.targets, Random(1).normal(30));
  const auto loss = make_loss("squared", data);
  const double best = solve(*loss, *make_penalty("slope"), 0.15, tight_settings()).objective;
  for (const Description& hessian : registry().list(Role::kHessian)) {
    const Result result = solve(*loss, *make_penalty("slope"), 0.15,
                                {.components = {.hessian = hessian.name}, .threads = 1});
    BOOST_TEST(result.converged(), hessian.name << ": " << result.message);
    BOOST_TEST(result.objective <= best * (1 + 1e-6), hessian.name);
  }
}

BOOST_AUTO_TEST_CASE(working_sets_stay_small_and_find_the_plain_solution) {
  constexpr Index kFeatures = 600;
  const auto loss = make_loss("squared", correlated(40, kFeatures, 0.5));
  const arma::mat pairs = arma::floor(arma::regspace(0, kFeatures - 1) / 2);
  for (const Choice& choice : std::vector<Choice>{
           "slope", "l1-ball", "simplex", "l1-affine", {"group-ball", {{"groups", pairs}}}}) {
    Settings settings = tight_settings();
    const double lambda = choice.name == "slope" ? 0.1 : 0.3;
    const Result result = solve(*loss, *make_penalty(choice), lambda, settings);
    settings.working_sets = false;
    settings.components.subsolver = "fista";
    const Result plain = solve(*loss, *make_penalty(choice), lambda, settings);
    BOOST_TEST_CONTEXT(choice.name) {
      BOOST_TEST(result.converged(), result.message);
      BOOST_TEST(result.history.back().working_set < kFeatures / 3);
      BOOST_TEST(result.objective == plain.objective, boost::test_tools::tolerance(2e-9));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_screened_slope_path_has_true_gaps) {
  Data data = correlated(50, 800, 0.7);
  data.targets = arma::sign(data.targets);
  const auto loss = make_loss("logistic", data);
  const auto slope = make_penalty("slope");
  const Path path = solve_path(*loss, *slope, {.count = 12}, {.tolerance = 1e-4, .threads = 1});
  BOOST_TEST(std::ranges::count(path.fits.back().shortcuts, "screening") == 1);
  for (const Fit& fit : path.fits) {
    const double best = solve(*loss, *slope, fit.lambda, tight_settings()).objective;
    BOOST_TEST(fit.converged(), fit.message);
    BOOST_TEST(fit.duality_gap.value_or(-1) >= fit.objective - best - 1e-14);
  }
}

// With X = I and equal targets, all coefficients leave zero together, and no smaller set can.
BOOST_AUTO_TEST_CASE(a_cluster_that_is_larger_than_the_room_enters_whole) {
  constexpr Index kSize = 500;
  const auto loss = make_loss("squared", {.samples = arma::sp_mat(arma::speye(kSize, kSize)),
                                          .targets = arma::ones(kSize),
                                          .intercept = false});
  const arma::mat weights = arma::linspace(2, 1, kSize);
  const double lambda = 0.99 / arma::accu(weights);
  const Result result =
      solve(*loss, *make_penalty({"slope", {{"weights", weights}}}), lambda, tight_settings());
  BOOST_TEST(result.converged(), result.message);
  BOOST_TEST(arma::abs(result.solution - 0.01).max() < 1e-6);
}

BOOST_AUTO_TEST_CASE(newton_steps_save_most_iterations_on_smooth_columns) {
  const auto loss = make_loss("squared", correlated(60, 120, 0.999));
  Settings settings{.tolerance = 1e-7, .threads = 1};
  const Result newton = solve(*loss, *make_penalty("fused"), 0.003, settings);
  settings.components.subsolver = "fista";
  const Result fista = solve(*loss, *make_penalty("fused"), 0.003, settings);
  BOOST_TEST(newton.components.at("subsolver") == "fista-newton");
  BOOST_TEST(newton.converged(), newton.message);
  BOOST_TEST(newton.objective <= fista.objective * (1 + 1e-7));
  BOOST_TEST(4 * inner_iterations(newton) < inner_iterations(fista));
}

// The constraint x >= 0, with a face of the test's choice.
struct GivenFace : ProxOperator, TiedFaces {
  double value(const arma::mat& x, double) const override { return x.min() < 0 ? kInfinity : 0; }
  void prox(arma::mat& z, double, double) const override { z.clamp(0, kInfinity); }
  TiedFace tied_face(const arma::mat&, const arma::mat&, double) const override { return face; }
  TiedFace face;
};

BOOST_AUTO_TEST_CASE(a_wrong_face_costs_no_accuracy_and_a_misshapen_one_is_reported) {
  const auto loss = make_loss("squared", correlated(40, 10, 0.9));
  const double best = solve(*loss, *make_penalty("nonnegative"), 0, tight_settings()).objective;
  GivenFace penalty;
  penalty.face = {{{0, 1, 2}, {0, 3}}, {1, -1, 1}};
  const Result result = solve(*loss, penalty, 0, tight_settings());
  BOOST_TEST(result.objective == best, boost::test_tools::tolerance(1e-9));
  BOOST_TEST(result.duality_gap.has_value());
  penalty.face.ties.coordinates[2] = 10;
  const Result failed = solve(*loss, penalty, 0, tight_settings());
  BOOST_TEST((failed.status == Status::kComponentFailed));
  BOOST_TEST(mentions(failed.message, "face"));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
