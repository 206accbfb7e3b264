#include "solvers/selection/scores/held_out.hpp"

#include <proxnewton/profiled_loss.hpp>
#include <proxnewton/split_scores.hpp>

#include "core/data/column_statistics.hpp"
#include "core/data/prediction.hpp"
#include "core/profiled/fitted_parameters.hpp"
#include "solvers/selection/scores/path_predictions.hpp"

namespace proxnewton {
namespace {

using FitScore = std::function<double(const arma::mat& prediction)>;

Input input_of(const LossInput& whole) {
  return registry().describe(Role::kLoss, whole.loss.name).input;
}

bool by_added_deviance(Measure measure, const LossInput& whole) {
  return measure == Measure::kDeviance && input_of(whole) == Input::kSurvival;
}

arma::vec prediction_scores(const Data& data, const arma::uvec* rows, std::span<const Fit> fits,
                            const FitScore& score_of) {
  const Index outputs = fits[0].shape.columns;
  return batch_scores(data, rows, fits, [&](const arma::mat& predictions) {
    arma::vec scores(predictions.n_cols / outputs);
    for (Index f = 0; f < scores.n_elem; ++f) {
      scores[f] = score_of(predictions.cols(f * outputs, (f + 1) * outputs - 1));
    }
    return scores;
  });
}

// The deviance of each fit's predictions. One loss has them all as its features, so that it sorts
// its times only once.
arma::vec batch_deviances(const LossInput& input, arma::mat predictions, Index outputs) {
  arma::vec deviances(predictions.n_cols / outputs, arma::fill::zeros);
  for (Index k = 0; k < predictions.n_cols; ++k) {
    if (predictions.col(k).is_finite()) continue;
    predictions.col(k).zeros();
    deviances[k / outputs] = arma::datum::nan;
  }
  input.ranks().sum(entries_of(deviances));
  const auto loss = loss_of_predictions(input.loss, predictions, input.data);
  const auto* mean = loss->as<SampleMean>();
  const double perfect = mean != nullptr ? mean->perfect_fit() : 0;
  for (Index f = 0; f < deviances.n_elem; ++f) {
    arma::mat choice(predictions.n_cols, outputs, arma::fill::zeros);
    for (Index k = 0; k < outputs; ++k) choice.at(f * outputs + k, k) = 1;
    deviances[f] += 2 * (loss->evaluate(choice, nullptr) - (std::isfinite(perfect) ? perfect : 0));
  }
  return deviances;
}

// A small fold has poor risk sets of its own. So its deviance is what it adds to that of the
// training samples, per event: the method of Verweij and van Houwelingen.
arma::vec added_deviances(const LossInput& whole, const Split& split,
                          const std::vector<Fit>& fits) {
  const LossInput training = targets_of(whole, split.training);
  const arma::vec weights = sample_weights(whole.data);
  double held = arma::accu(weights(split.held_out));
  double rest = arma::accu(weights(split.training));
  whole.ranks().add_up(held, rest);
  const double events = fold_weight(Measure::kDeviance, whole, split.held_out);
  if (events == 0) return arma::vec(fits.size()).fill(arma::datum::nan);
  const Index outputs = fits[0].shape.columns;
  return batch_scores(whole.data, nullptr, fits, [&](const arma::mat& predictions) -> arma::vec {
    const arma::vec all = batch_deviances(whole, predictions, outputs);
    const arma::vec without = batch_deviances(training, predictions.rows(split.training), outputs);
    return (all * (held + rest) - without * rest) / events;
  });
}

// The loss's own parameters are part of the fit, so they come from the training samples.
arma::vec scores_with_parameters(Measure measure, const LossInput& whole, const Split& split,
                                 const std::vector<Fit>& fits) {
  const Description description = registry().describe(Role::kLoss, whole.loss.name);
  const LossInput training = targets_of(whole, split.training);
  LossInput fold = targets_of(whole, split.held_out);
  return prediction_scores(whole.data, nullptr, fits, [&](const arma::mat& prediction) {
    const arma::mat parameters = given_parameters(
        with_fitted_parameters(training.loss, prediction.rows(split.training), training.data),
        description);
    if (parameters.empty()) return arma::datum::nan;
    fold.loss.options.set(OwnParameters::kOption, parameters);
    return split_score(measure, fold.loss, prediction.rows(split.held_out), fold.data);
  });
}

// What standardization divides each column by: its deviation among the training samples. Where
// that is zero, the deviation among all samples keeps the score free of the column's unit.
arma::rowvec training_deviations(const Data& data, const Split& split) {
  arma::vec weights = sample_weights(data);
  const ColumnStatistics all(*stored(data.samples), weights / arma::accu(weights), true);
  weights(split.held_out).zeros();
  const ColumnStatistics training(*stored(data.samples), weights / arma::accu(weights), true);
  arma::rowvec deviations = training.deviation.t();
  for (Index j = 0; j < deviations.n_elem; ++j) {
    if (deviations[j] == 0) deviations[j] = all.deviation[j] > 0 ? all.deviation[j] : 1;
  }
  return deviations;
}

// The covariance of the held-out samples, centred and standardized as the training samples were.
arma::mat held_out_covariance(const Data& data, const Split& split) {
  const arma::vec weights = sample_weights(data);
  arma::mat x = data.samples.to_dense();
  const arma::vec training = weights(split.training) / arma::accu(weights(split.training));
  const arma::vec held = weights(split.held_out) / arma::accu(weights(split.held_out));
  const arma::rowvec mean = training.t() * x.rows(split.training);
  x = arma::mat(x.rows(split.held_out));
  x.each_row() -= mean;
  if (data.standardize) x.each_row() /= training_deviations(data, split);
  x.each_col() %= arma::sqrt(held);
  return x.t() * x;
}

// tr(S Theta) - log det Theta, which holds for any S, however few samples it came from.
arma::vec gaussian_deviances(const arma::mat& covariance, const std::vector<Fit>& fits) {
  arma::vec deviances(fits.size());
  for (Index f = 0; f < fits.size(); ++f) {
    arma::mat factor;
    const arma::mat theta = fits[f].solution();
    const bool definite = arma::chol(factor, (theta + theta.t()) / 2);
    const double trace = arma::dot(covariance.elem(fits[f].coordinates), fits[f].values);
    deviances[f] = definite ? trace - 2 * arma::accu(arma::log(factor.diag())) : kInfinity;
  }
  return deviances;
}

}  // namespace

double fold_weight(Measure measure, const LossInput& whole, const arma::uvec& held_out) {
  const Data& data = whole.data;
  const bool per_event = by_added_deviance(measure, whole);
  double sum = 0;
  for (const Index i : held_out) {
    if (per_event && data.targets(i, data.targets.n_cols - 1) == 0) continue;
    sum += data.weights.empty() ? 1 : data.weights[i];
  }
  return whole.ranks().total(sum);
}

arma::vec held_out_scores(Measure measure, const LossInput& whole, const Split& split,
                          const std::vector<Fit>& fits) {
  if (fits.empty()) return {};
  if (input_of(whole) == Input::kCovariance) {
    return gaussian_deviances(held_out_covariance(whole.data, split), fits);
  }
  if (by_added_deviance(measure, whole)) {
    return added_deviances(whole, split, fits);
  }
  if (has_own_parameters(registry().describe(Role::kLoss, whole.loss.name))) {
    return scores_with_parameters(measure, whole, split, fits);
  }
  const LossInput fold = targets_of(whole, split.held_out);
  return prediction_scores(whole.data, &split.held_out, fits, [&](const arma::mat& prediction) {
    return split_score(measure, fold.loss, prediction, fold.data);
  });
}

}  // namespace proxnewton
