/// \file
/// Choosing more than lambda: shorter paths, relaxed and adaptive fits, and grids of options.
#pragma once

#include <proxnewton/plots.hpp>
#include <proxnewton/reports.hpp>

namespace proxnewton {

/// What may end a path before its last lambda.
struct PathLimits {
  /// Ends it before the first fit with a larger Report::nonzeros.
  std::optional<Index> max_nonzeros;
  /// Ends it, from the fifth lambda on, once the deviance is under 0.001 of the first fit's, or its
  /// last fall is under 1e-5 of that and 0.001 of its whole fall. A concave penalty's deviance
  /// pauses while features are left out, so the second rule then waits until all are in.
  bool early_stop = false;
};

struct LimitedPath : Path {
  /// A sentence on why the later lambdas were left out. Empty unless a limit or a refit did that.
  std::string ending;
};

/// As solve_path(). Reaching a limit is no failure. Throws InputError where even the first fit has
/// too many nonzeros.
PROXNEWTON_API LimitedPath solve_limited_path(SmoothFunction& loss, ProxOperator& penalty,
                                              const PathSettings& path, const PathLimits& limits,
                                              const Settings& settings = {});

/// As solve(), but the solution is gamma times the penalized fit plus 1 - gamma times its refit.
/// The refit minimizes the loss alone, over the coefficients that are not zero and within the
/// penalty's bounds. The objective, the gap and the optimality remain the penalized fit's.
///
/// Where the refit has no minimizer, the status is kUnbounded and the solution is the penalized
/// fit. Throws InputError unless gamma is in [0, 1], the penalty sets coefficients to zero and its
/// only constraints are bounds.
PROXNEWTON_API Result solve_relaxed(SmoothFunction& loss, ProxOperator& penalty, double lambda,
                                    double gamma, const Settings& settings = {});

/// The same from `fit`, which solve() returned for this loss, penalty and lambda.
PROXNEWTON_API Result relax_solution(SmoothFunction& loss, ProxOperator& penalty, Result fit,
                                     double gamma, const Settings& settings = {});

/// The same at each lambda. The path ends before the first refit that has no minimizer. The limits
/// and the callback see the penalized fits.
PROXNEWTON_API LimitedPath solve_relaxed_path(SmoothFunction& loss, ProxOperator& penalty,
                                              double gamma, const PathSettings& path = {},
                                              const PathLimits& limits = {},
                                              const Settings& settings = {});

/// The penalty with its option `factors` divided by |w_j|, or by the length of w_j's group. w is a
/// first fit in the loss's own coordinates, such as standardized ones: the end of this penalty's
/// path to 0.001 of the largest lambda (0.05 for a symmetric matrix), under PathLimits::early_stop.
/// A zero counts as 0.001 of the smallest other size. Throws InputError without that option.
PROXNEWTON_API Choice adaptive_penalty(SmoothFunction& loss, const Choice& penalty,
                                       const Settings& settings = {});

/// The values to try for one option of the loss or the penalty.
struct GridAxis {
  Role role = Role::kPenalty;
  std::string option;
  std::vector<OptionValue> values;
};

/// Each combination of the axes' values and a gamma is a candidate.
struct GridSettings {
  std::vector<GridAxis> axes;
  /// The gammas of solve_relaxed_path(), which share their fits and refits. Empty for plain fits.
  std::vector<double> relax;
  /// Uses adaptive_penalty(), with a first fit of its own for each fold.
  bool adaptive = false;
  /// They end the path on all the data, whose lambdas the folds then take.
  PathLimits limits;
};

struct Candidate {
  /// Its place in the grid, under names such as "penalty.l1-ratio" and "relax".
  Options options;
  /// The same in words: "penalty.l1-ratio=0.5, relax=0". A matrix is given by its place, as "#2".
  std::string name;
  /// What was fitted on all the data, with any adaptive factors.
  Choice loss = "";
  Choice penalty = "";
  double relax = 1;
  Validation validation;
};

/// The winner's Validation, with the status and the time of the whole search.
struct GridValidation : Validation {
  std::vector<Candidate> candidates;
  /// The first candidate with the best score.
  Index winner = 0;
};

/// As cross_validate() for each candidate, on the same folds. Each has its own default lambdas.
/// Throws InputError for an axis of another role, and for one of the loss under the deviance, which
/// such options redefine.
PROXNEWTON_API GridValidation cross_validate_grid(const Choice& loss, const Data& data,
                                                  const Choice& penalty, const GridSettings& grid,
                                                  const ValidationSettings& validation = {},
                                                  const Settings& settings = {});

/// The winner's report and plot, with the other candidates' curves.
PROXNEWTON_API std::string to_json(const GridValidation& validation, const JsonFields& more = {});
PROXNEWTON_API std::string plot_grid(const GridValidation& validation, PlotFormat format);

}  // namespace proxnewton
