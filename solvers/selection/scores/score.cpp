#include <proxnewton/split_scores.hpp>
#include <proxnewton/target_codes.hpp>

#include "core/data/prediction.hpp"
#include "core/data/proportions.hpp"
#include "core/profiled/fitted_parameters.hpp"
#include "core/registry/messages.hpp"
#include "core/registry/unsaved_option.hpp"
#include "core/runtime/ranks.hpp"
#include "solvers/selection/scores/concordance.hpp"
#include "solvers/selection/scores/measures.hpp"

namespace proxnewton {
namespace {

// The mean over all ranks' samples, from each rank's over its own. One without weight is not asked.
double pooled_mean(const Data& truth, const arma::vec& weights,
                   const std::function<double()>& own) {
  if (truth.communicator == nullptr) return own();
  double weight = arma::accu(weights);
  double sum = weight > 0 ? weight * own() : 0;
  Ranks(truth.communicator.get()).add_up(sum, weight);
  return sum / weight;
}

// Evaluates the loss with the predictions as its features and the identity as its coefficients.
double deviance_of(const Choice& choice, const arma::mat& prediction, const Data& truth) {
  const auto loss = loss_of_predictions(choice, prediction, truth);
  const Shape shape = loss->shape();
  if (shape.rows != shape.columns) {
    throw InputError("the predictions have " + std::to_string(prediction.n_cols) +
                     " columns, but the loss has " + std::to_string(shape.columns) + " outputs");
  }
  const double value = loss->evaluate(arma::eye(shape.rows, shape.columns), nullptr);
  const auto* mean = loss->as<SampleMean>();
  const double perfect = mean != nullptr ? mean->perfect_fit() : 0;
  return 2 * (value - (std::isfinite(perfect) ? perfect : 0));
}

// With its own parameters given, a loss is a plain mean, although it refuses split rows.
double deviance_at_parameters(const Choice& loss, const arma::mat& prediction, const Data& truth,
                              const arma::vec& weights, Input input) {
  Data own = with_standard_targets(truth, input);
  own.communicator = nullptr;
  return pooled_mean(truth, weights, [&] { return deviance_of(loss, prediction, own); });
}

// A column per class, or only the second class's where there is one output.
arma::mat class_indicators(const Data& truth, Index outputs) {
  const arma::vec labels = class_labels(truth);
  if (labels.n_elem != std::max<Index>(outputs, 2)) {
    throw InputError("the targets have " + std::to_string(labels.n_elem) +
                     " classes, but the predictions have " + std::to_string(outputs) + " columns");
  }
  arma::mat indicators(truth.targets.n_rows, outputs);
  for (Index k = 0; k < outputs; ++k) {
    const double label = labels[outputs == 1 ? 1 : k];
    for (Index i = 0; i < indicators.n_rows; ++i) {
      indicators.at(i, k) = truth.targets[i] == label ? 1 : 0;
    }
  }
  return indicators;
}

double error_rate(const arma::mat& prediction, const arma::mat& indicators,
                  const arma::vec& weights) {
  double wrong = 0;
  for (Index i = 0; i < prediction.n_rows; ++i) {
    const Index guess = likeliest_class(prediction, i);
    const bool right = prediction.n_cols == 1 ? (indicators[i] != 0) == (guess == 1)
                                              : indicators.at(i, guess) != 0;
    if (!right) wrong += weights[i];
  }
  return wrong / arma::accu(weights);
}

double mean_error(const arma::mat& mean, const arma::mat& targets, const arma::vec& weights,
                  bool squared) {
  if (mean.n_rows != targets.n_rows || mean.n_cols != targets.n_cols) {
    throw InputError("the predictions are " + shape_text(mean.n_rows, mean.n_cols) +
                     ", but the targets are " + shape_text(targets.n_rows, targets.n_cols));
  }
  double sum = 0;
  for (Index k = 0; k < mean.n_cols; ++k) {
    for (Index i = 0; i < mean.n_rows; ++i) {
      const double error = std::abs(mean.at(i, k) - targets.at(i, k));
      if (weights[i] != 0) sum += weights[i] * (squared ? error * error : error);
    }
  }
  return sum / arma::accu(weights);
}

// The AUC is the concordance of samples that share one time, with the positives as events.
double area_under_curve(const arma::mat& prediction, const arma::mat& indicators,
                        const arma::vec& weights, const Ranks& ranks) {
  arma::mat times(indicators.n_rows, 2, arma::fill::ones);
  times.col(1) = indicators.col(0);
  return concordance(times, prediction.col(0), weights, {}, ranks);
}

// Errors of the mean are taken against the proportions. The other measures count each success and
// failure, and a likelihood's deviance is that above the saturated model's, as in R's glm.
double proportions_score(Measure measure, const Choice& loss, const Description& description,
                         const arma::mat& prediction, const Data& truth, const arma::vec& weights) {
  if (measure == Measure::kSquaredError || measure == Measure::kAbsoluteError) {
    return pooled_mean(truth, weights, [&] {
      return mean_error(mean_response(loss, description, prediction), truth.targets, weights,
                        measure == Measure::kSquaredError);
    });
  }
  const SplitProportions split(
      {.targets = truth.targets, .weights = weights, .communicator = truth.communicator},
      loss.options);
  const double value =
      split_score(measure, {loss.name, split.options}, prediction.rows(split.rows), split.data);
  if (measure != Measure::kDeviance || !description.mean) return value;
  return value -
         2 * pooled_mean(truth, weights, [&] { return mean_entropy(truth.targets, weights); });
}

bool lacks_options(Measure measure, const Choice& loss) {
  const Options::Map& options = loss.options.values();
  return (measure == Measure::kDeviance || measure == Measure::kConcordance) &&
         std::any_of(options.begin(), options.end(),
                     [](const auto& option) { return is_unsaved(option.second); });
}

void check_truth(const arma::mat& prediction, const Data& truth, Input input) {
  const Index n = prediction.n_rows;
  if (truth.targets.n_rows != n || (!truth.weights.empty() && truth.weights.n_elem != n) ||
      prediction.n_cols == 0) {
    throw InputError("a score needs a target and any weight for each of the " + std::to_string(n) +
                     " predictions");
  }
  if (!truth.targets.is_finite() || !truth.weights.is_finite() || arma::any(truth.weights < 0)) {
    throw InputError("a score needs finite targets, and weights of at least 0");
  }
  if (input != Input::kSurvival) return;
  const Index columns = truth.targets.n_cols;
  if ((columns != 2 && columns != 3) ||
      (columns == 3 && arma::any(truth.targets.col(0) >= truth.targets.col(1)))) {
    throw InputError(
        "the targets must be (time, event), or (start, stop, event) with start < stop");
  }
}

// The measures that compare each sample's response, or its class, with its target.
double response_score(Measure measure, const Choice& loss, const Description& description,
                      const arma::mat& prediction, const Data& truth, const arma::vec& weights) {
  const Choice fitted = with_fitted_parameters(loss, prediction, truth);
  const arma::mat scores = class_scores(fitted, description, prediction);
  const arma::mat targets =
      is_classifier(description.input) ? class_indicators(truth, scores.n_cols) : truth.targets;
  if (measure == Measure::kAuc)
    return area_under_curve(scores, targets, weights, Ranks(truth.communicator.get()));
  return pooled_mean(truth, weights, [&] {
    if (measure == Measure::kMisclassification) return error_rate(scores, targets, weights);
    return mean_error(mean_response(fitted, description, prediction), targets, weights,
                      measure == Measure::kSquaredError);
  });
}

double score_over(const Ranks& ranks, Measure measure, const Choice& loss,
                  const arma::mat& prediction, const Data& truth) {
  const Description description = registry().describe(Role::kLoss, loss.name);
  const Input input = description.input;
  check_measure(measure, description);
  if (!predicts_targets(input)) {
    throw InputError("loss '" + loss.name + "' makes no predictions to score");
  }
  check_truth(prediction, truth, input);
  const arma::vec weights =
      truth.weights.empty() ? arma::vec(prediction.n_rows, arma::fill::ones) : truth.weights;
  double weight = arma::accu(weights);
  double faults = !prediction.is_finite() || (weight > 0 && lacks_options(measure, loss)) ? 1 : 0;
  ranks.add_up(weight, faults);
  if (weight == 0 || faults > 0) return arma::datum::nan;
  if (has_events_from_one(truth, input))
    return score_over(ranks, measure, loss, prediction, with_standard_targets(truth, input));
  if (has_proportions(truth, input))
    return proportions_score(measure, loss, description, prediction, truth, weights);
  if (measure == Measure::kDeviance) {
    return ranks.split() && !given_parameters(loss, description).empty()
               ? deviance_at_parameters(loss, prediction, truth, weights, input)
               : deviance_of(loss, prediction, truth);
  }
  if (measure != Measure::kConcordance)
    return response_score(measure, loss, description, prediction, truth, weights);
  const arma::mat& strata = loss.options.matrix("strata");
  if (!strata.empty() && strata.n_elem != prediction.n_rows) {
    throw InputError("a score needs a stratum for each of the " +
                     std::to_string(prediction.n_rows) + " predictions");
  }
  return concordance(truth.targets, prediction.col(0), weights, strata, ranks);
}

}  // namespace

double score(Measure measure, const Choice& loss, const arma::mat& prediction, const Data& truth) {
  if (truth.communicator == nullptr) return score_over(Ranks(), measure, loss, prediction, truth);
  Data own = truth;
  own.communicator = nullptr;
  return score_over(Ranks(), measure, loss, prediction, own);
}

double split_score(Measure measure, const Choice& loss, const arma::mat& prediction,
                   const Data& truth) {
  const Ranks ranks(truth.communicator.get());
  return ranks.guard([&] { return score_over(ranks, measure, loss, prediction, truth); });
}

}  // namespace proxnewton
