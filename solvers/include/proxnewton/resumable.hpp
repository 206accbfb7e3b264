/// \file
/// Paths and cross-validations that can go on where an earlier run stopped.
#pragma once

#include <proxnewton/selection.hpp>

namespace proxnewton {

/// As solve_relaxed_path() or, where gamma is 1, solve_limited_path(). `solved` holds the fits that
/// an earlier run's callback got at the first of these lambdas, which are not checked or solved
/// again. The callback gets them too.
PROXNEWTON_API LimitedPath resume_path(const std::vector<Fit>& solved, SmoothFunction& loss,
                                       ProxOperator& penalty, double gamma,
                                       const PathSettings& path = {}, const PathLimits& limits = {},
                                       const Settings& settings = {});

/// A finished part of a cross-validation. A fold's fits have scores, and no coefficients.
struct ScoredPath : LimitedPath {
  arma::vec scores;
};

/// Where those parts outlive a run. One thread calls at a time, and never during the callback.
/// Over ranks, each has a store of its own.
class PROXNEWTON_API PathStore {
 public:
  virtual ~PathStore() = default;

  /// What was kept under this key. The fits' histories may be left out.
  virtual std::optional<ScoredPath> find(const std::string& key) = 0;
  virtual void keep(const std::string& key, const ScoredPath& path) = 0;
};

/// As cross_validate_grid(), but each path, on all the data or without a fold, goes to the store
/// once it is finished, and one that is found there is not solved again. The count of ranks and of
/// threads may differ between runs. Throws InputError where the store is from another problem.
PROXNEWTON_API GridValidation cross_validate_resumable(PathStore& store, const Choice& loss,
                                                       const Data& data, const Choice& penalty,
                                                       const GridSettings& grid = {},
                                                       const ValidationSettings& validation = {},
                                                       const Settings& settings = {});

}  // namespace proxnewton
