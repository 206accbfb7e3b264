// What the paths of one loss's cross-validation share.
#pragma once

#include <mutex>
#include <proxnewton/resumable.hpp>

#include "solvers/selection/parts.hpp"
#include "solvers/selection/refined_path.hpp"
#include "solvers/selection/validation/folds.hpp"

namespace proxnewton {

// The store, which may be null, and what starts the keys of this search's paths.
struct KeyedStore {
  PathStore* store = nullptr;
  std::string prefix;
};

// Fits the paths, counts their fits for the callback, and keeps them in the store. Several threads
// may call it at once.
class PathSearch {
 public:
  // The settings must outlive this object.
  PathSearch(const GridSettings& grid, const ValidationSettings& validation,
             const Settings& settings, const Ranks& ranks, KeyedStore store);

  // Those of the grid, or just 1.
  const std::vector<double>& gammas() const { return gammas_; }
  double seconds() const { return clock_.seconds(); }
  // Announces the next paths, for the callback's total.
  void expect(Index paths);

  Choice penalty_for(SmoothFunction& loss, const Choice& penalty, bool is_fold) const;
  RefinedPath fit(SmoothFunction& loss, const Choice& penalty, PathSettings path, bool is_fold);
  // The same on all ranks.
  std::optional<Status> reason_to_stop() const;

  // A path for each gamma. Nothing is found unless all are, and none is kept if one was cut short.
  std::optional<std::vector<ScoredPath>> find(const std::string& key);
  void keep(const std::string& key, const std::vector<ScoredPath>& paths);

 private:
  Settings part_settings(bool is_fold) const;
  std::string full_key(const std::string& key, Index gamma) const;

  const GridSettings& grid_;
  const ValidationSettings& validation_;
  const Settings& settings_;
  Ranks ranks_;
  KeyedStore store_;
  std::vector<double> gammas_;
  SearchClock clock_{settings_};
  std::mutex mutex_;
  Index fits_done_ = 0;
  // Those before the paths that were last announced.
  Index fits_before_ = 0;
  Index paths_ = 1;
  std::atomic<bool> cancelled_{false};
};

}  // namespace proxnewton
