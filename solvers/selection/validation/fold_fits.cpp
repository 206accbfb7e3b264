#include "solvers/selection/validation/fold_fits.hpp"

#include "solvers/selection/scores/held_out.hpp"

namespace proxnewton {
namespace {

class FoldFitter {
 public:
  FoldFitter(PathSearch& search, const LossInput& whole, const HeldOutFold& fold)
      : search_(search),
        whole_(whole),
        fold_(fold),
        split_(split_samples(fold.samples, whole.data.samples.rows())) {}

  void fit(GridTrial& trial) {
    const double weight =
        fold_weight(trial.candidates[0].validation.measure, whole_, fold_.samples);
    const auto set_runs = [&](const FoldRun& run) {
      for (std::vector<FoldRun>& runs : trial.runs) runs[fold_.number] = run;
    };
    set_runs({.weight = weight});
    const std::string key = trial.key + "/fold-" + std::to_string(fold_.number);
    if (auto found = search_.find(key)) return record(std::move(*found), trial);
    if (const auto reason = search_.reason_to_stop())
      return set_runs({.path = {*reason, "stopped before it began"}, .weight = weight});
    try {
      std::vector<ScoredPath> paths = scored_paths(trial);
      // A path on all the data that was cut short gave too few lambdas.
      if (!is_cut_short(trial.candidates[0].validation.path.status)) search_.keep(key, paths);
      record(std::move(paths), trial);
    } catch (const InputError& error) {
      // Ranks cannot go on after an error.
      if (whole_.ranks().split()) throw;
      set_runs({.refusal = error.what(), .weight = weight});
    }
  }

 private:
  LossInput training_input() const {
    if (fold_.by_weights) {
      LossInput training = whole_;
      training.data.weights = sample_weights(whole_.data);
      training.data.weights(split_.held_out).zeros();
      return training;
    }
    LossInput training = targets_of(whole_, split_.training);
    training.data.samples = whole_.data.samples.select_rows(split_.training);
    return training;
  }

  // One for each gamma, without coefficients. None where the trial has no lambdas.
  std::vector<ScoredPath> scored_paths(const GridTrial& trial) {
    if (!training_) training_ = training_input();
    if (!loss_) loss_ = make_loss(training_->loss, training_->data);
    const arma::vec lambdas = trial.fitted_lambdas();
    if (lambdas.empty()) return {};
    const RefinedPath refined = search_.fit(
        *loss_, search_.penalty_for(*loss_, trial.penalty, true), {.lambdas = lambdas}, true);
    std::vector<ScoredPath> paths;
    for (Index g = 0; g < search_.gammas().size(); ++g) {
      const Validation& curve = trial.candidates[g].validation;
      ScoredPath& path = paths.emplace_back(ScoredPath{refined.relaxed(search_.gammas()[g])});
      path.fits.resize(std::min(path.fits.size(), curve.path.fits.size()));
      path.scores = held_out_scores(curve.measure, whole_, split_, path.fits);
      for (Fit& fit : path.fits) {
        fit.coordinates.reset();
        fit.values.reset();
        fit.history = {};
      }
    }
    return paths;
  }

  void record(std::vector<ScoredPath> paths, GridTrial& trial) const {
    for (Index g = 0; g < paths.size(); ++g) {
      arma::mat& scores = trial.candidates[g].validation.scores;
      if (paths[g].fits.size() > std::min(scores.n_cols, paths[g].scores.n_elem))
        throw InputError("cannot resume: a fold's saved fits do not match the lambdas");
      for (Index f = 0; f < paths[g].fits.size(); ++f) {
        if (deserves_score(paths[g].fits[f])) scores(fold_.number, f) = paths[g].scores(f);
      }
      trial.runs[g][fold_.number].path = std::move(static_cast<Path&>(paths[g]));
    }
  }

  PathSearch& search_;
  const LossInput& whole_;
  const HeldOutFold& fold_;
  Split split_;
  // The trials share these, which are made at their first use.
  std::optional<LossInput> training_;
  std::shared_ptr<SmoothFunction> loss_;
};

}  // namespace

void fit_without_fold(PathSearch& search, const LossInput& whole, const HeldOutFold& fold,
                      std::span<GridTrial> trials) {
  if (whole.ranks().all(fold.samples.empty())) return;
  FoldFitter fitter(search, whole, fold);
  for (GridTrial& trial : trials) fitter.fit(trial);
}

}  // namespace proxnewton
