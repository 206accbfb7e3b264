#include "solvers/inference/estimator.hpp"

#include <proxnewton/profiled_loss.hpp>

#include "core/registry/messages.hpp"
#include "core/runtime/machine.hpp"
#include "solvers/inference/expansion.hpp"
#include "solvers/inference/inverse.hpp"

namespace proxnewton {
namespace {

// The entries of the solution that are estimated together: one output's, or all if they are
// coupled.
struct JointEntries {
  Range outputs;
  // Of each variable: its place in the solution, and in the expansion's point.
  arma::uvec entries;
  arma::uvec coordinates;
};

JointEntries joint_entries(const FittedProblem& problem, const Expansion& expansion,
                           Range outputs) {
  const Index rows = problem.solution.n_rows;
  std::vector<Index> entries;
  std::vector<Index> coordinates;
  for (Index entry = outputs.begin * rows; entry < outputs.end * rows; ++entry) {
    if (problem.thresholds[entry] == kInfinity || expansion.column_size(entry % rows) == 0)
      continue;
    entries.push_back(entry);
    coordinates.push_back(entry / rows * expansion.point().n_rows + entry % rows);
  }
  if (entries.empty()) throw InputError("there is no coefficient to estimate");
  return {outputs, arma::uvec(entries), arma::uvec(coordinates)};
}

QuadraticLoss quadratic_loss(const Expansion& expansion, const arma::uvec& coordinates) {
  // Rounding leaves a column that depends on others about 1e-15 of its curvature.
  constexpr double kDependentShare = 1e-11;
  const auto size = static_cast<double>(coordinates.n_elem);
  if (const double bytes = 2 * sizeof(double) * size * size;
      bytes > static_cast<double>(usable_memory())) {
    throw InputError("the standard errors of " + std::to_string(coordinates.n_elem) +
                     " coefficients need " + text(bytes / 1e9, 3) + " GB: leave features out");
  }
  QuadraticLoss loss{expansion.information(coordinates), expansion.gradient().elem(coordinates),
                     expansion.point().elem(coordinates), arma::vec(coordinates.n_elem)};
  double level = 0;
  for (Index k = 0; k < coordinates.n_elem; ++k) {
    loss.floors[k] = std::pow(expansion.column_size(coordinates[k]), 2);
    level = std::max(level, loss.information.at(k, k) / loss.floors[k]);
  }
  loss.floors *= kDependentShare * level;
  return loss;
}

// With H m = a, the estimate of a'x is a'point - m'gradient / D. Its variance is a'm / D^2 times
// the dispersion over the total weight, or else the sum of the samples' squared scores along m / D.
// D = (n - used - absorbed) / (n - used) makes up for the nonzero coefficients that m does not use:
// having been fitted, they absorbed that share of the residuals. It is 1 for an exact inverse.
class JointEstimator {
 public:
  JointEstimator(const FittedProblem& problem, const Expansion& expansion, Range outputs,
                 Inference& found)
      : problem_(problem),
        expansion_(expansion),
        joint_(joint_entries(problem, expansion, outputs)),
        loss_(quadratic_loss(expansion, joint_.coordinates)),
        found_(found) {
    const arma::vec& weights = problem.data.weights;
    const auto rows = static_cast<double>(problem.data.samples.rows());
    total_weight_ = weights.empty() ? rows : arma::accu(weights);
    samples_ = static_cast<double>(outputs.size()) *
               (weights.empty() ? rows : static_cast<double>(arma::accu(weights > 0)));
    const auto* likelihood = expansion.terms().loss().as<Likelihood>();
    if (likelihood != nullptr && likelihood->has_dispersion()) {
      if (outputs.size() > 1) throw InputError("coupled outputs have no dispersion of their own");
      pearson_sum_ = expansion.terms().pearson_sum(outputs.begin);
    }
    choose_inverse();
  }

  void estimate_coefficients() {
    const Index size = joint_.entries.n_elem;
    for_runs({0, size}, Expansion::kPanel, [&](Range run) {
      arma::mat directions(size, run.size(), arma::fill::zeros);
      for (Index k = 0; k < run.size(); ++k) directions.col(k) = estimate(run.begin + k);
      if (!found_.robust) return;
      const arma::mat scores = expansion_.scores(joint_.coordinates, directions);
      for (Index k = 0; k < run.size(); ++k) {
        double& error = found_.coefficients.standard_errors[joint_.entries[run.begin + k]];
        if (!std::isnan(error)) error = arma::norm(scores.col(k));
      }
    });
  }

  // With the Hessian [H_x, B; B', C] in the predictions and theta, an error d of the predictions
  // moves theta by -C^-1 B'd, on top of the error that theta would have without it.
  void estimate_parameters() {
    const ParameterDerivatives::Derivatives& theta = expansion_.terms().parameters();
    arma::mat& errors = found_.parameters.standard_errors;
    errors.set_size(theta.inverse.n_rows, 1);
    for (Index k = 0; k < errors.n_elem; ++k) {
      const arma::vec column = theta.inverse.col(k);
      const arma::vec a = expansion_.prediction_sum(joint_.coordinates, theta.mixed * column);
      const std::optional<InverseRow> row = inverse_->solve(a);
      const arma::vec m = row ? row->m : arma::vec(a.n_elem, arma::fill::zeros);
      errors[k] = found_.robust
                      ? arma::norm(theta.first * column - expansion_.scores(joint_.coordinates, m))
                      : std::sqrt((column[k] + arma::dot(a, m)) * unit_variance_);
    }
  }

 private:
  // Up to this many variables per sample, an exact inverse widens intervals by at most sqrt(2).
  static constexpr double kExactShare = 0.5;

  void choose_inverse() {
    std::vector<Index> free;
    for (Index k = 0; k < joint_.entries.n_elem; ++k) {
      const bool unpenalized = problem_.thresholds[joint_.entries[k]] == 0;
      if (unpenalized) free.push_back(k);
      fitted_.push_back(unpenalized || loss_.point[k] != 0);
    }
    exact_ = !problem_.debiased || static_cast<double>(fitted_.size()) <= kExactShare * samples_;
    inverse_ = exact_ ? exact_inverse(loss_) : sparse_inverse(loss_, free, samples_);
  }

  // Writes a coefficient's value and its error under the model. Returns the direction of its
  // scores.
  arma::vec estimate(Index variable) {
    const Index entry = joint_.entries[variable];
    const arma::vec a = expansion_.coefficient(joint_.coordinates, variable);
    double& value = found_.coefficients.values[entry];
    value = arma::dot(a, loss_.point);
    const std::optional<InverseRow> row = inverse_->solve(a);
    if (!row) return arma::zeros(a.n_elem);

    const auto used_and_fitted = static_cast<double>(
        std::count_if(row->used.begin(), row->used.end(), [&](Index k) { return fitted_[k]; }));
    const auto fitted = static_cast<double>(std::count(fitted_.begin(), fitted_.end(), true));
    const double absorbed = exact_ ? 0 : fitted - used_and_fitted;
    const double left = samples_ - static_cast<double>(row->used.size());
    if (left <= absorbed && (pearson_sum_ || found_.robust || problem_.debiased)) {
      throw InputError(
          "the fit has as many coefficients as samples, which leaves nothing to "
          "measure its errors by: use a larger lambda with the penalty 'l1'");
    }
    const double share = absorbed > 0 ? 1 - absorbed / left : 1;
    value -= arma::dot(row->m, loss_.gradient) / share;
    measure_dispersion(row->explained, left);
    found_.coefficients.standard_errors[entry] =
        std::sqrt(arma::dot(a, row->m) * unit_variance_) / share;
    // Fitting shrank the residuals. Without a penalty they stay as they are, as is the custom.
    const double growth = problem_.debiased ? samples_ / (samples_ - used_and_fitted) : 1;
    return row->m * (std::sqrt(growth) / share);
  }

  void measure_dispersion(double explained, double degrees_of_freedom) {
    unit_variance_ = 1 / total_weight_;
    if (!pearson_sum_) return;
    unit_variance_ = std::max(*pearson_sum_ - explained, 0.0) / degrees_of_freedom;
    found_.degrees_of_freedom = std::min(found_.degrees_of_freedom, degrees_of_freedom);
    if (problem_.debiased) return;
    found_.dispersion.resize(problem_.solution.n_cols);
    found_.dispersion[joint_.outputs.begin] = unit_variance_ * total_weight_;
  }

  const FittedProblem& problem_;
  const Expansion& expansion_;
  JointEntries joint_;
  QuadraticLoss loss_;
  Inference& found_;
  double total_weight_ = 0;
  // Those of positive weight, times the outputs.
  double samples_ = 0;
  // Only for a loss with a dispersion.
  std::optional<double> pearson_sum_;
  // The dispersion over the total weight.
  double unit_variance_ = 0;
  // Per variable: whether the fit could move it.
  std::vector<bool> fitted_;
  bool exact_ = true;
  std::unique_ptr<InformationInverse> inverse_;
};

bool same_loss_value(double a, double b) {
  constexpr double kRounding = 1e-7;
  constexpr double kNegligible = 1e-20;
  return std::abs(a - b) <= kRounding * (std::abs(a) + std::abs(b)) + kNegligible;
}

// Leaving out dependent columns must not have changed the fit.
void finish_unpenalized(const FittedProblem& problem, Inference& found) {
  const arma::mat prediction = solution_predictions(problem.data, found.coefficients.values);
  const PredictionLoss terms(problem.loss, problem.data, prediction);
  const bool moved = found.coefficients.standard_errors.has_nan();
  if (moved && !same_loss_value(terms.value(), problem.value)) {
    throw InputError(
        "too few samples give the loss curvature at the solution, so it has no "
        "standard errors: smooth the loss more, or use fewer features");
  }
  const auto* own = terms.loss().as<OwnParameters>();
  if (own != nullptr && !found.parameters.standard_errors.empty()) {
    found.parameters.values = own->parameters_at(prediction);
  }
  if (found.parameters.values.empty()) found.parameters = {};
}

void note_undetermined(Index first_output, Inference& found) {
  const arma::mat& errors = found.coefficients.standard_errors;
  const auto count = std::count_if(errors.begin_col(first_output), errors.end(),
                                   [](double error) { return std::isnan(error); });
  if (count == 0) return;
  found.notes.push_back(
      std::to_string(count) + (count == 1 ? " coefficient has" : " coefficients have") +
      " no standard error: such a column is left out, constant or a combination of others, as the "
      "last level of a category is. The other estimates are those of the model without it");
}

}  // namespace

Inference one_step_estimates(const FittedProblem& problem, bool robust) {
  const Expansion expansion(problem.loss, problem.data, problem.solution);
  const PredictionLoss& terms = expansion.terms();
  if (!same_loss_value(terms.value(), problem.value)) {
    throw InputError(
        "standard errors need a loss that sees the coefficients only through the "
        "samples' predictions, which '" +
        problem.loss.name + "' does not");
  }
  Inference found{.debiased = problem.debiased, .robust = robust};
  if (!robust && terms.loss().as<Likelihood>() == nullptr) {
    found.robust = true;
    found.notes.push_back("the errors are robust ones, since the loss '" + problem.loss.name +
                          "' does not say that it is a likelihood");
  }
  if (found.robust && !terms.has_scores()) {
    throw InputError("loss '" + problem.loss.name + "' couples samples, so robust errors need " +
                     "its capability 'coupled-scores'");
  }
  found.coefficients.values.zeros(arma::size(problem.solution));
  found.coefficients.standard_errors = found.coefficients.values + arma::datum::nan;

  const Index outputs = problem.solution.n_cols;
  const Index first = outputs > 1 && terms.loss().as<RelativeIntercepts>() != nullptr ? 1 : 0;
  if (first > 0)
    found.notes.emplace_back("each class's estimates are differences from the first's");
  for_runs({first, outputs}, terms.couples_outputs() ? outputs : 1, [&](Range some) {
    JointEstimator estimator(problem, expansion, some, found);
    estimator.estimate_coefficients();
    if (!problem.debiased) estimator.estimate_parameters();
  });
  note_undetermined(first, found);
  if (!problem.debiased) finish_unpenalized(problem, found);
  return found;
}

}  // namespace proxnewton
