#include "solvers/selection/validation/search.hpp"

#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {

PathSearch::PathSearch(const GridSettings& grid, const ValidationSettings& validation,
                       const Settings& settings, const Ranks& ranks, KeyedStore store)
    : grid_(grid),
      validation_(validation),
      settings_(settings),
      ranks_(ranks),
      store_(std::move(store)),
      gammas_(grid.relax.empty() ? std::vector{1.0} : grid.relax) {}

void PathSearch::expect(Index paths) {
  fits_before_ = fits_done_;
  paths_ = paths;
}

// In one process the folds run side by side, on a thread each. Over ranks they take turns.
Settings PathSearch::part_settings(bool is_fold) const {
  Settings part = clock_.part_settings(is_fold);
  if (ranks_.split()) part.threads = settings_.threads;
  return part;
}

Choice PathSearch::penalty_for(SmoothFunction& loss, const Choice& penalty, bool is_fold) const {
  return grid_.adaptive ? adaptive_penalty(loss, penalty, part_settings(is_fold)) : penalty;
}

RefinedPath PathSearch::fit(SmoothFunction& loss, const Choice& penalty, PathSettings path,
                            bool is_fold) {
  path.callback = [this](const Fit& /*fit*/, Index count) {
    const std::scoped_lock lock(mutex_);
    const Index total = std::max(fits_before_ + count * paths_, ++fits_done_);
    if (validation_.callback && !validation_.callback(fits_done_, total)) cancelled_ = true;
    return !cancelled_;
  };
  return solve_refined_path(loss, *make_penalty(penalty), std::ranges::min(gammas_) < 1, path,
                            is_fold ? PathLimits() : grid_.limits, part_settings(is_fold));
}

std::optional<Status> PathSearch::reason_to_stop() const {
  double cancelled = cancelled_ || (settings_.interrupt != nullptr && *settings_.interrupt) ? 1 : 0;
  double late = clock_.seconds() >= settings_.max_seconds ? 1 : 0;
  ranks_.add_up(cancelled, late);
  if (cancelled > 0) return Status::kCancelled;
  if (late > 0) return Status::kTimeLimit;
  return std::nullopt;
}

std::string PathSearch::full_key(const std::string& key, Index gamma) const {
  return store_.prefix + "/" + key + "/relax-" + std::to_string(gamma);
}

std::optional<std::vector<ScoredPath>> PathSearch::find(const std::string& key) {
  if (store_.store == nullptr) return std::nullopt;
  const std::scoped_lock lock(mutex_);
  std::vector<ScoredPath> paths;
  Index fits = 0;
  for (Index g = 0; g < gammas_.size(); ++g) {
    if (std::optional<ScoredPath> path = store_.store->find(full_key(key, g))) {
      fits = std::max<Index>(fits, path->fits.size());
      paths.push_back(std::move(*path));
    }
  }
  if (ranks_.any(paths.size() < gammas_.size())) return std::nullopt;
  fits_done_ += fits;
  return paths;
}

void PathSearch::keep(const std::string& key, const std::vector<ScoredPath>& paths) {
  const auto unfinished = [](const ScoredPath& path) {
    return is_cut_short(path.status) || path.status == Status::kComponentFailed;
  };
  if (store_.store == nullptr || std::ranges::any_of(paths, unfinished)) return;
  const std::scoped_lock lock(mutex_);
  for (Index g = 0; g < paths.size(); ++g) store_.store->keep(full_key(key, g), paths[g]);
}

}  // namespace proxnewton
