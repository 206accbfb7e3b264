// With standardization, a change of units leaves the chosen model the same, for every loss and
// penalty of the catalog where the mathematics says so.
#include <proxnewton/model.hpp>

#include "tests/models/samples.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(units)

constexpr Index kRows = 60;
constexpr Index kColumns = 4;

bool is_among(const std::string& name, const Words& names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

// Their bounds and equations are stated on the data's scale, so only a shift leaves them the same.
const Words kOnDataScale{"box", "box-affine", "affine", "ellipsoid", "l1-affine"};
// They have a length of their own, or mix powers, so they do not scale with the coefficients.
const Words kNotHomogeneous{"elastic-net", "deadzone", "hinge", "l1-affine"};

arma::mat targets_for(Input input, const arma::vec& signal, Random& random) {
  arma::mat targets(kRows, input == Input::kSurvival ? 2 : 1, arma::fill::ones);
  for (Index i = 0; i < kRows; ++i) {
    const double noisy = signal[i] + random.normal(1)[0];
    targets[i] = input == Input::kReal ? noisy : std::exp(noisy / 2);
    if (input == Input::kNonnegative) targets[i] = std::floor(2 * targets[i]);
    if (input == Input::kTwoClasses) targets[i] = noisy > 0 ? 1 : 2;
    if (input == Input::kClasses || input == Input::kOrderedClasses)
      targets[i] = std::clamp(std::round(noisy), -1.0, 1.0);
  }
  return input == Input::kCovariance ? arma::mat() : targets;
}

struct Analysis {
  Choice loss;
  Choice penalty;
  Data data;
};

struct Chosen {
  Status status;
  // The centred linear predictor, or the precision matrix.
  arma::mat fit;
  arma::vec relative_lambdas;
};

Chosen chosen_by(const Analysis& a) {
  const Settings settings{.tolerance = 1e-9, .threads = 1};
  Chosen chosen{};
  if (make_penalty(a.penalty)->needs_lambda()) {
    const Validation cv = cross_validate(a.loss, a.data, a.penalty,
                                         {.path = {.count = 5}, .fold_count = 3}, settings);
    chosen = {cv.status, cv.best ? cv.path.fits[*cv.best].solution() : arma::mat(),
              arma::vec(cv.path.fits.size())};
    for (Index f = 0; f < cv.path.fits.size(); ++f) {
      chosen.relative_lambdas[f] = std::log(cv.path.fits[f].lambda / cv.path.fits[0].lambda);
    }
  } else {
    const Result result = solve(*make_loss(a.loss, a.data), *make_penalty(a.penalty), 0, settings);
    chosen = {result.status, result.solution};
  }
  if (chosen.fit.empty() || a.data.targets.empty()) return chosen;
  chosen.fit = predict(make_model(a.loss, a.data, chosen.fit), a.data.samples, Prediction::kLinear);
  chosen.fit.each_row() -= arma::mean(chosen.fit);
  if (chosen.fit.n_cols > 1) chosen.fit.each_col() -= arma::mean(chosen.fit, 1);
  return chosen;
}

// Changes the targets' unit where that has an equivalent problem, and returns what it multiplies
// the linear predictor by.
double rescale_targets(Analysis& a, Input input, double unit) {
  const auto penalty = make_penalty(a.penalty);
  const bool concave = penalty->as<ConcaveSplit>() != nullptr;
  const std::string& loss = a.loss.name;
  if (input == Input::kCovariance) return 1;
  if (input == Input::kReal) {
    // Only these two grow as the unit's square, and a concave penalty's curvature is relative to
    // the loss's.
    if (!penalty->needs_lambda() || is_among(a.penalty.name, kNotHomogeneous) ||
        (concave && loss != "squared" && loss != "huber")) {
      return 1;
    }
    if (loss == "huber") a.loss.options.set("delta", unit);
    if (loss == "student-t") a.loss.options.set("scale", unit);
    a.data.targets *= unit;
    return unit;
  }
  // With a log link, the unit goes into the intercept and a factor on the loss. Without a null
  // model, the grid of `max` is taken at the intercept zero.
  const bool log_link = input == Input::kNonnegative || input == Input::kPositive;
  if (log_link && (a.penalty.name == "max" || (concave && loss != "gamma"))) return 1;
  // Counts with a dispersion have no unit.
  if (loss == "negative-binomial") return 1;
  a.data.targets.col(0) *= unit;
  return 1;
}

void check_units(const Description& loss, const Description& penalty, Random& random) {
  // A common shift of all classes is free, so `hinge` never acts and `max` has no minimizer.
  if (loss.input == Input::kClasses && is_among(penalty.name, {"hinge", "max"})) return;
  arma::mat x = random.normal(kRows, kColumns);
  x.each_col() += 0.5 * random.normal(kRows);
  const bool graph = loss.input == Input::kCovariance;
  const Index outputs = graph ? kColumns : (loss.input == Input::kClasses ? 3 : 1);
  const Layout layout{kColumns, outputs, graph,
                      graph ? arma::vec() : arma::vec(kColumns, arma::fill::ones)};
  const Analysis plain{
      loss.name,
      {penalty.name, penalty.example ? penalty.example(layout) : Options()},
      {.samples = arma::mat(x),
       .targets = targets_for(loss.input, x * arma::vec{0.7, -0.7, 0.3, 0}, random),
       .standardize = true}};
  try {
    make_penalty(plain.penalty)->prepare(layout);
  } catch (const InputError&) {
    return;  // It takes no such shape, or no standardization.
  }

  Analysis changed = plain;
  const auto random_unit = [&] { return std::pow(10, random.uniform(-4, 4)); };
  for (Index j = 0; j < kColumns; ++j) {
    const double unit = !graph && is_among(penalty.name, kOnDataScale) ? 1 : random_unit();
    x.col(j) = unit * (x.col(j) + random.uniform(-2000, 2000));
  }
  changed.data.samples = std::move(x);
  const double factor = rescale_targets(changed, loss.input, random_unit());

  // As all coefficients fall together, `max` falls linearly and Student's loss rises only by a
  // logarithm. So there is no minimizer, and rounding decides where a solve comes to rest.
  if (loss.name == "student-t" && penalty.name == "max") return;
  const Chosen before = chosen_by(plain);
  const Chosen after = chosen_by(changed);
  BOOST_TEST(to_string(after.status) == to_string(before.status));
  // Some sets hold no positive definite matrix.
  if (graph && before.status == Status::kComponentFailed) return;
  BOOST_TEST(to_string(before.status) == "converged");
  if (before.status != Status::kConverged || after.status != Status::kConverged) return;
  BOOST_TEST(arma::abs(after.fit / factor - before.fit).max() < 2e-3);
  if (!before.relative_lambdas.empty()) {
    BOOST_TEST(arma::abs(after.relative_lambdas - before.relative_lambdas).max() < 2e-3);
  }
}

BOOST_AUTO_TEST_CASE(no_unit_changes_the_chosen_model) {
  Random random(1);
  for (const Description& loss : registry().list(Role::kLoss)) {
    if (measures_for(loss).empty()) continue;
    for (const Description& penalty : registry().list(Role::kPenalty)) {
      BOOST_TEST_CONTEXT(loss.name << " with " << penalty.name) {
        check_units(loss, penalty, random);
      }
    }
  }
}

// The columns are orthogonal with the deviations 2 and 1/2, so the standardized solution is the
// projection of (6, 1).
BOOST_AUTO_TEST_CASE(radii_and_totals_measure_standardized_coefficients) {
  const arma::mat x{{2, 0.5}, {2, -0.5}, {-2, 0.5}, {-2, -0.5}};
  const Data data{
      .samples = x, .targets = x * arma::vec{3, 2}, .intercept = false, .standardize = true};
  const auto solution = [&](const Choice& set) {
    return solve(*make_loss("squared", data), *make_penalty(set), 0, {.tolerance = 1e-14}).solution;
  };
  check_near(solution("l1-ball"), column({0.5, 0}));
  check_near(solution("l2-ball"), column({3, 2}) / std::sqrt(37.0));
  check_near(solution({"linf-ball", {{"radius", 0.5}}}), column({0.25, 1}));
  check_near(solution("simplex"), column({0.5, 0}));
  check_near(solution({"linf-ball", {{"radius", 0.5}, {"coefficients", "original"}}}),
             column({0.5, 0.5}));
  check_near(solution({"simplex", {{"coefficients", "original"}}}), column({1, 0}));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
