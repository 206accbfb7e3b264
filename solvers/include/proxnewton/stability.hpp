/// \file
/// How often each feature or edge is selected on subsamples.
#pragma once

#include <proxnewton/selection.hpp>

namespace proxnewton {

struct StabilitySettings {
  /// The lambdas and their limits, which come from all the data. The path's callback is not used.
  PathSettings path{.count = 30};
  PathLimits limits;
  /// Uses adaptive_penalty(), with a first fit of its own for each subsample.
  bool adaptive = false;
  /// By default 100 of n / 2 samples, and for a graph 20 of min(10 sqrt(n), 0.8 n). They are drawn
  /// without replacement, with classes and events in proportion.
  std::optional<Index> subsamples;
  std::optional<Index> subsample_size;
  std::uint64_t seed = 0;
  /// For a graph: the most instability that StARS allows.
  double max_instability = 0.05;
  /// As in ValidationSettings, but it counts subsamples.
  std::function<bool(Index done, Index total)> callback;
};

/// A feature, which is selected where any of its coefficients is not zero, or an edge.
struct SelectionFrequency {
  Index first = 0;
  /// An edge's other variable, which is the later one.
  std::optional<Index> second;
  /// The share of the subsamples that select it, at each lambda.
  arma::vec frequencies;
  /// The largest of those down to the chosen lambda.
  double frequency = 0;
};

struct Stability {
  /// kConverged if the fits down to the chosen lambda are. One with no minimizer is only left out.
  Status status = Status::kConverged;
  std::string message;
  /// The fits on all the data, and their penalty with any adaptive factors.
  Path path;
  Choice penalty = "";
  /// Those that were fitted.
  Index subsamples = 0;
  Index subsample_size = 0;
  /// All that any subsample selected at any lambda, by falling frequency.
  std::vector<SelectionFrequency> selections;
  /// At each lambda, the mean of 2 f (1 - f) over the frequencies f of all features or pairs: the
  /// chance that two subsamples disagree on one. NaN where no subsample has a fit.
  arma::vec instability;
  /// For a graph, by StARS: the last lambda that is stable enough, before the instability's peak.
  /// For features: the largest lambda whose deviance on the samples left out is within a standard
  /// error of the best, or the last if the lambdas or PathLimits::max_nonzeros were given.
  /// Absent where no subsample has a fit at the first lambda.
  std::optional<Index> chosen;
  std::vector<std::string> notes;
  double seconds = 0;
};

/// Fits the path on all the data and then, in parallel, on each subsample. `settings` are taken as
/// in cross_validate(). Throws InputError without samples, and where the penalty sets no
/// coefficient to zero.
PROXNEWTON_API Stability select_by_stability(const Choice& loss, const Data& data,
                                             const Choice& penalty,
                                             const StabilitySettings& stability = {},
                                             const Settings& settings = {});

/// `name` gets a feature or a variable.
PROXNEWTON_API std::string to_json(const Stability& stability,
                                   const std::function<std::string(Index)>& name,
                                   const JsonFields& more = {});

/// The frequencies against lambda, with the chosen one. A graph's instability is drawn too.
PROXNEWTON_API std::string plot_stability(const Stability& stability,
                                          const std::function<std::string(Index)>& name,
                                          PlotFormat format);

}  // namespace proxnewton
