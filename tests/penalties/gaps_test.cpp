// Each convex pair of a linear-model loss and a penalty has a duality gap, and it is a true bound.
#include <set>

#include "tests/losses/cases.hpp"
#include "tests/penalties/helpers.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(gaps)

// Why a pair may lack a gap, or nothing.
std::string reason_for_no_gap(const std::string& loss, const std::string& penalty, bool wide) {
  // Their dual points are subgradients from the mapping, which the loss must be able to match.
  static const std::set<std::string> kByMapping{
      "affine", "eigenvalue-box", "ellipsoid", "max", "max-eigenvalue", "psd", "second-order-cone"};
  if (!kByMapping.contains(penalty)) return "";
  if (wide) return "the gradients of a wide model span too few directions";
  return loss == "multinomial" ? "each row of its gradient adds up to zero" : "";
}

// Any point's objective is at least the minimum, so no objective less its gap may lie above it.
// Returns false where the problem has no minimizer.
bool check_gaps(SmoothFunction& loss, ProxOperator& penalty, double lambda, bool excused = false) {
  const Result best = solve(loss, penalty, lambda, tight_settings());
  if (best.status == Status::kUnbounded) return false;
  BOOST_TEST(best.converged(), best.message);
  const double rounding = 1e-13 * (1 + std::abs(best.objective));
  Settings settings{.tolerance = 1e-3, .threads = 1};
  for (const bool traced : {false, true}) {
    settings.trace_gaps = traced;
    const Result rough = solve(loss, penalty, lambda, settings);
    BOOST_TEST(rough.converged(), rough.message);
    BOOST_TEST((rough.duality_gap.has_value() || excused), rough.message);
    const double scale = loss.as<Scales>()->objective_scale(rough.objective);
    BOOST_TEST(rough.duality_gap.value_or(0) <= settings.tolerance * scale);
    for (const IterationRecord& record : rough.history) {
      BOOST_TEST(record.objective - record.duality_gap.value_or(kInfinity) <=
                 best.objective + rounding);
    }
  }
  return true;
}

Data data_for(Input input, Index samples, Index features, Index responses, std::uint64_t seed) {
  Random random(seed);
  Data data{.samples = random.normal(samples, features)};
  data.targets =
      responses > 1 ? random.normal(samples, responses) : random_targets(input, samples, random);
  return data;
}

BOOST_AUTO_TEST_CASE(the_whole_catalog_has_gaps_that_bound_the_error) {
  constexpr Index kFeatures = 4;
  Index checked = 0;
  for (const Description& family : registry().list(Role::kLoss)) {
    if (!takes_targets(family.input)) continue;
    const auto plain = make_loss(family.name, data_for(family.input, 60, kFeatures, 1, 1));
    // Eigenvalues need square coefficients.
    const auto square = make_loss("squared", data_for(Input::kReal, 60, kFeatures, kFeatures, 1));
    if (!plain->convex()) continue;
    for (const Description& description : registry().list(Role::kPenalty)) {
      Layout layout{kFeatures, plain->shape().columns};
      const bool fits = accepts(*example_penalty(description, layout), layout);
      if (!fits && family.name != "squared") continue;
      if (!fits) layout.columns = kFeatures;
      const auto penalty = example_penalty(description, layout);
      if (penalty->as<ConcaveSplit>() != nullptr) continue;
      const bool excused = !reason_for_no_gap(family.name, description.name, false).empty();
      BOOST_TEST_CONTEXT(family.name << " with " << description.name) {
        checked += check_gaps(fits ? *plain : *square, *penalty, 0.02, excused) ? 1 : 0;
      }
    }
  }
  BOOST_TEST(checked >= 300);
}

BOOST_AUTO_TEST_CASE(wide_data_have_gaps_where_the_penalty_states_its_dual) {
  const auto loss = make_loss("squared", data_for(Input::kReal, 20, 24, 1, 2));
  const std::vector<Choice> penalties{
      "nonnegative",
      "fused",
      "max",
      {"hinge", {{"margin", 0.1}}},
      {"l1-affine", {{"total", 0}}},
      {"l1-affine", {{"lower", -0.05}, {"relation", "at-least"}}},
      {"total-variation", {{"height", 4}}},
      {"total-variation", {{"height", 4}, {"isotropic", true}}},
      {"overlapping-group-lasso", {{"members", arma::mat{{0, 0}, {1, 0}, {1, 1}, {2, 1}}}}}};
  for (const Choice& choice : penalties) {
    const auto narrow = make_loss("squared", data_for(Input::kReal, 40, 5, 1, 2));
    // Features in no group are free, and would fit wide data perfectly.
    const bool wide = choice.name != "overlapping-group-lasso";
    BOOST_TEST_CONTEXT(choice.name) {
      BOOST_TEST(check_gaps(wide ? *loss : *narrow, *make_penalty(choice), 0.1,
                            !reason_for_no_gap("squared", choice.name, wide).empty()));
    }
  }
}

BOOST_AUTO_TEST_CASE(bounds_on_one_side_have_gaps) {
  const arma::mat lower = column({0, -kInfinity, -0.1, -kInfinity, 0.2, -1});
  const arma::mat upper = column({kInfinity, 0.05, kInfinity, kInfinity, kInfinity, 1});
  const arma::mat factors = column({0, 0, 1, 1, 0, 1});
  for (const auto& [name, input] : {std::pair("squared", Input::kReal),
                                    {"logistic", Input::kTwoClasses},
                                    {"cox", Input::kSurvival}}) {
    const auto loss = make_loss(name, data_for(input, 50, 6, 1, 3));
    for (const Choice& choice :
         {Choice{"box", {{"lower", lower}, {"upper", upper}}},
          Choice{"l1", {{"lower", lower}, {"upper", upper}, {"factors", factors}}},
          Choice{"l1", {{"factors", factors}}}, Choice{"box-affine", {{"lower", lower}}}}) {
      BOOST_TEST_CONTEXT(name << " with " << choice.name) {
        BOOST_TEST(check_gaps(*loss, *make_penalty(choice), 0.02));
      }
    }
  }
}

// With orthonormal columns the solution is the projection of X'y, so the minimum is known.
BOOST_AUTO_TEST_CASE(the_gap_of_nonnegative_least_squares_is_its_true_error) {
  const arma::vec y{2, -1, 0.5};
  const auto loss = make_loss(
      "squared", {.samples = arma::mat(3, 3, arma::fill::eye), .targets = y, .intercept = false});
  const Result start = solve(*loss, *make_penalty("nonnegative"), 0,
                             {.max_iterations = 0, .start = arma::vec{1, 0, 0}});
  BOOST_TEST(start.duality_gap.value_or(0) == start.objective - 1.0 / 6,
             boost::test_tools::tolerance(1e-5));
}

BOOST_AUTO_TEST_CASE(a_fused_path_is_certified_at_each_lambda) {
  const auto loss = make_loss("logistic", data_for(Input::kTwoClasses, 60, 12, 1, 4));
  const auto fused = make_penalty("fused");
  for (const Fit& fit : solve_path(*loss, *fused, {.count = 8}, {.tolerance = 1e-4}).fits) {
    const double best = solve(*loss, *fused, fit.lambda, tight_settings()).objective;
    BOOST_TEST(fit.duality_gap.value_or(-1) >= fit.objective - best - 1e-14);
    BOOST_TEST(fit.duality_gap.value_or(1) <= 1e-4 * fit.objective);
  }
}

// Each column has one entry in each half of the rows, and those form a chain. The targets are
// X w + r for a positive w and an r that is orthogonal to the columns, so the minimum is known.
BOOST_AUTO_TEST_CASE(thousands_of_free_coefficients_have_a_gap) {
  constexpr Index kFeatures = 2100;
  arma::sp_mat x(2 * kFeatures, kFeatures);
  arma::vec rest(2 * kFeatures);
  const arma::vec noise = Random(1).normal(kFeatures);
  for (Index j = 0; j < kFeatures; ++j) {
    const Index next = (j + 1) % kFeatures;
    x(j, j) = x(kFeatures + j, j) = x(kFeatures + next, j) = 1;
    rest[kFeatures + j] = noise[j];
    rest[j] = -noise[j] - noise[next];
  }
  const arma::vec y = x * (1 + arma::square(Random(2).normal(kFeatures))) + rest;
  const double minimum = arma::dot(rest, rest) / (4 * kFeatures);
  const auto loss = make_loss("squared", {.samples = x, .targets = y, .intercept = false});
  for (const char* name : {"nonnegative", "none"}) {
    const Result result = solve(*loss, *make_penalty(name), 0, {.tolerance = 1e-3});
    BOOST_REQUIRE(result.converged() && result.duality_gap.has_value());
    BOOST_TEST(result.objective - minimum <= *result.duality_gap + 1e-13);
    BOOST_TEST(*result.duality_gap <= 1e-3 * minimum);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
