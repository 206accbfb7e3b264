// A path under limits, with the refits that all its relaxed forms share.
#pragma once

#include <proxnewton/selection.hpp>

#include "solvers/selection/relax/refit.hpp"

namespace proxnewton {

struct RefinedPath {
  // With a fit for each penalized one. Where there is no refit, its status says why.
  LimitedPath relaxed(double gamma) const;
  // The same, but it ends before the first refit that has no minimizer, unless that is the first.
  LimitedPath relaxed_while_bounded(double gamma) const;

  LimitedPath plain;
  Refits refits;
  // Of the lambdas that were asked for.
  Index count = 0;
};

// `solved` is as in resume_path().
RefinedPath solve_refined_path(SmoothFunction& loss, ProxOperator& penalty, bool with_refits,
                               const PathSettings& path, const PathLimits& limits,
                               const Settings& settings, const std::vector<Fit>& solved = {});

}  // namespace proxnewton
