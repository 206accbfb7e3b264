/// \file
/// Choosing lambda.
#pragma once

#include <proxnewton/path.hpp>
#include <proxnewton/score.hpp>

namespace proxnewton {

struct ValidationSettings {
  /// The lambdas, which come from all the data. The callback is not used.
  PathSettings path;
  Measure measure = Measure::kDeviance;
  /// Each sample's fold, under any numbering. Where empty, those of make_folds().
  arma::uvec folds;
  Index fold_count = 10;
  std::uint64_t seed = 0;
  /// For Measure::kExtendedBic: its gamma, and n where the data are a covariance matrix.
  double gamma = 0.5;
  Index sample_count = 0;
  /// Gets the count of fits that are done and their total, from one thread at a time. Return false
  /// to cancel.
  std::function<bool(Index done, Index total)> callback;
};

struct Validation {
  /// kConverged if the fits behind the choice are: on all the data and without each fold of the
  /// curve, down to the lambda after the best. A fit with no minimizer only loses its score.
  Status status = Status::kConverged;
  std::string message;
  /// The fits on all the data.
  Path path;
  Measure measure = Measure::kDeviance;
  /// One per fit: the mean of the folds' scores, each weighted by its samples' weight, and the
  /// standard error of that mean. Not finite where a fold of the curve has no finite score. For
  /// survival data, a fold's deviance is what it adds to the training samples', per event, and its
  /// events weigh it.
  arma::vec mean;
  arma::vec standard_error;
  /// A row per fold, in rising order, and a column per fit. NaN where there is none.
  arma::mat scores;
  /// Each sample's fold.
  arma::uvec folds;
  /// The fit with the best mean, and the one of the largest lambda within a standard error of it.
  /// Absent only where the work was cut short before any score, or every lambda has a failed fit.
  std::optional<Index> best;
  std::optional<Index> one_standard_error;
  /// Sentences for the user on what was left out, and on a best lambda at an end of the grid.
  std::vector<std::string> notes;
  double seconds = 0;
};

/// A fold from 0 to count - 1 for each sample. Classes, and events of survival data, are spread
/// evenly. A seed gives the same folds on every machine.
PROXNEWTON_API arma::uvec make_folds(const Data& data, Input input, Index count,
                                     std::uint64_t seed = 0);

/// Fits the path on all the data and then, in parallel, without each fold, which scores it.
/// Standardization is fitted without the fold too. A class that lies wholly in one fold is never
/// held out. A matrix option of the loss with a row per sample is split with the samples.
///
/// Under an automatic_ratio(), a grid of 20 or more is stretched to smaller lambdas while the score
/// at its end still improves. The count of lambdas stays, and the callback's total grows.
///
/// Of `settings`, the time limit and the interrupt hold for the whole; the warm start and the
/// callback are not used.
PROXNEWTON_API Validation cross_validate(const Choice& loss, const Data& data,
                                         const Choice& penalty,
                                         const ValidationSettings& validation = {},
                                         const Settings& settings = {});

}  // namespace proxnewton
