#include <mutex>
#include <proxnewton/smooth_function.hpp>
#include <proxnewton/target_codes.hpp>

#include "core/data/prediction.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/path/lambdas.hpp"
#include "solvers/selection/curve.hpp"
#include "solvers/selection/held_out.hpp"
#include "solvers/selection/measures.hpp"
#include "solvers/selection/parts.hpp"
#include "solvers/selection/refined_path.hpp"
#include "solvers/selection/sparsity.hpp"
#include "solvers/selection/trial.hpp"
#include "solvers/selection/validator.hpp"
#include "solvers/selection/verdict.hpp"

namespace proxnewton {
namespace {

class Validator {
 public:
  Validator(const Choice& loss, const Data& data, const GridSettings& grid,
            const ValidationSettings& validation, const Settings& settings)
      : whole_{loss, data},
        grid_(grid),
        gammas_(grid.relax.empty() ? std::vector{1.0} : grid.relax),
        validation_(validation),
        settings_(settings) {}

  std::vector<Candidate> run(const std::vector<Choice>& penalties) {
    const Description description = registry().describe(Role::kLoss, whole_.loss.name);
    check_measure(validation_.measure, description);
    std::shared_ptr<SmoothFunction> loss = make_loss(whole_.loss, whole_.data);
    const auto selects = [&](const Choice& penalty) {
      return selects_coefficients(*loss, *make_penalty(penalty));
    };
    if (!grid_.relax.empty())
      require_selection(std::ranges::any_of(penalties, selects), kRelaxedFit);
    blank_.measure = validation_.measure;
    std::vector<GridTrial> trials;
    for (const Choice& penalty : penalties) trials.push_back({penalty, validation_.path});
    if (validation_.measure == Measure::kExtendedBic) {
      by_extended_bic(*loss, trials);
    } else {
      honours_weights_ = loss->as<SampleMean>() != nullptr;
      assign_folds(description.input);
      if (validation_.measure == Measure::kDeviance) note_unknown_perfect_fit(*loss);
      by_folds(std::move(loss), trials);
      if (validation_.path.lambdas.empty() && automatic_power(validation_.path.min_ratio)) {
        for (GridTrial& trial : trials) extend_grid(trial);
      }
    }
    std::vector<Candidate> all;
    for (GridTrial& trial : trials) std::ranges::move(trial.candidates, std::back_inserter(all));
    for (Candidate& candidate : all) candidate.validation.seconds = clock_.seconds();
    return all;
  }

 private:
  double samples_behind_covariance() const {
    const Index samples = validation_.sample_count > 0
                              ? validation_.sample_count
                              : arma::accu(sample_weights(whole_.data) != 0);
    if (samples == 0) {
      throw InputError("the extended BIC needs the covariance's count of samples (--n-samples)");
    }
    if (!std::isfinite(validation_.gamma) || validation_.gamma < 0) {
      throw InputError("the extended BIC's gamma must be at least 0");
    }
    return static_cast<double>(samples);
  }

  void note_unknown_perfect_fit(const SmoothFunction& loss) {
    const auto* mean = loss.as<SampleMean>();
    if (mean == nullptr || std::isfinite(mean->perfect_fit())) return;
    blank_.notes.push_back("the loss '" + whole_.loss.name +
                           "' has neither conjugates() nor perfect_fit(), so its deviance is twice "
                           "the mean loss, with no perfect fit's subtracted. That leaves the best "
                           "lambda the same, but not the standard errors");
  }

  void assign_folds(Input input) {
    if (whole_.data.samples.rows() == 0) {
      throw InputError(
          "a covariance matrix has no samples to hold out: give the samples (--data), or use the "
          "extended BIC (--measure ebic --n-samples N)");
    }
    whole_.data = with_standard_targets(whole_.data, input);
    blank_.folds = validation_.folds.empty()
                       ? make_folds(whole_.data, input, validation_.fold_count, validation_.seed)
                       : validation_.folds;
    held_out_ = held_out_samples(blank_.folds, whole_.data, input, blank_.notes);
  }

  Choice penalty_for(SmoothFunction& loss, const Choice& penalty, bool is_fold) const {
    return grid_.adaptive ? adaptive_penalty(loss, penalty, clock_.part_settings(is_fold))
                          : penalty;
  }

  RefinedPath fit_path(SmoothFunction& loss, const Choice& penalty, PathSettings path,
                       bool is_fold) {
    path.callback = [this](const Fit& /*fit*/, Index count) {
      const std::scoped_lock lock(mutex_);
      const Index total = std::max(fits_before_ + count * paths_, ++fits_done_);
      if (validation_.callback && !validation_.callback(fits_done_, total)) cancelled_ = true;
      return !cancelled_;
    };
    return solve_refined_path(loss, *make_penalty(penalty), std::ranges::min(gammas_) < 1, path,
                              is_fold ? PathLimits() : grid_.limits, clock_.part_settings(is_fold));
  }

  // Gives the trial its candidates, without scores.
  void fit_all_data(SmoothFunction& loss, GridTrial& trial) {
    const Choice penalty = penalty_for(loss, trial.penalty, false);
    const RefinedPath refined = fit_path(loss, penalty, trial.lambdas, false);
    for (const double gamma : gammas_) {
      LimitedPath path = refined.relaxed_while_bounded(gamma);
      Validation curve = blank_;
      curve.scores.set_size(held_out_.size(), path.fits.size());
      curve.scores.fill(arma::datum::nan);
      curve.path = std::move(static_cast<Path&>(path));
      trial.candidates.push_back({.loss = whole_.loss,
                                  .penalty = penalty,
                                  .relax = gamma,
                                  .validation = std::move(curve)});
      trial.endings.push_back(path.ending);
      trial.runs.emplace_back(held_out_.size());
    }
  }

  void by_extended_bic(SmoothFunction& loss, std::span<GridTrial> trials) {
    const double samples = samples_behind_covariance();
    paths_ = trials.size();
    for (GridTrial& trial : trials) {
      fit_all_data(loss, trial);
      for (Candidate& candidate : trial.candidates) {
        Validation& curve = candidate.validation;
        curve.scores = extended_bic(loss, curve.path.fits, samples, validation_.gamma).t();
      }
      trial.conclude();
    }
  }

  // The loss of all the data is freed before the folds make theirs.
  void by_folds(std::shared_ptr<SmoothFunction> loss, std::span<GridTrial> trials) {
    fits_before_ = fits_done_;
    paths_ = trials.size() * (held_out_.size() + 1);
    for (GridTrial& trial : trials) fit_all_data(*loss, trial);
    loss.reset();
    for_each_job(held_out_.size(), [&](Index fold) { fit_fold(fold, trials); });
    for (GridTrial& trial : trials) trial.conclude();
  }

  // Spreads the same count of lambdas over a longer range, so that the grid stays geometric.
  void extend_grid(GridTrial& trial) {
    constexpr int kMostExtensions = 2;
    constexpr double kExtension = 0.01;
    // Fewer lambdas would be spread too thinly.
    constexpr Index kLeastCount = 20;
    if (!trial.leader().best || trial.leader().path.fits.size() < kLeastCount) return;
    const double default_end = trial.leader().path.fits.back().lambda;
    std::optional<double> end;
    for (int k = 0; k < kMostExtensions; ++k) {
      Validation& result = trial.leader();
      if (result.status != Status::kConverged || !still_improving(result) ||
          !trial.endings[best_candidate(trial.candidates)].empty()) {
        break;
      }
      const std::vector<Fit>& fits = result.path.fits;
      const double ratio = kExtension * fits.back().lambda / fits.front().lambda;
      GridTrial longer{trial.penalty,
                       {.lambdas = geometric_lambdas(fits.front().lambda, ratio, fits.size())}};
      by_folds(make_loss(whole_.loss, whole_.data), {&longer, 1});
      if (is_cut_short(longer.leader().status)) {
        result.status = longer.leader().status;
        result.message = "while the grid was extended: " + longer.leader().message;
      }
      if (longer.leader().status != Status::kConverged) break;
      trial = std::move(longer);
      end = trial.lambdas.lambdas.back();
    }
    if (!end) return;
    for (Candidate& candidate : trial.candidates) {
      candidate.validation.notes.push_back("the score still improved at lambda " +
                                           text(default_end, 3) + ", so the grid was extended to " +
                                           text(*end, 3));
    }
  }

  // Holding samples out by zero weights saves each thread a copy of the data.
  LossInput training_input(const Split& split) const {
    if (honours_weights_) {
      LossInput training = whole_;
      training.data.weights = sample_weights(whole_.data);
      training.data.weights(split.held_out).zeros();
      return training;
    }
    LossInput training = targets_of(whole_, split.training);
    training.data.samples = whole_.data.samples.select_rows(split.training);
    return training;
  }

  std::optional<Status> reason_to_stop() const {
    if (cancelled_ || (settings_.interrupt != nullptr && *settings_.interrupt)) {
      return Status::kCancelled;
    }
    if (clock_.seconds() >= settings_.max_seconds) return Status::kTimeLimit;
    return std::nullopt;
  }

  // Writes the fold's row of each candidate's scores, and keeps its fits without coefficients.
  void score_fold(Index fold, const Split& split, SmoothFunction& loss, GridTrial& trial) {
    const arma::vec lambdas = trial.fitted_lambdas();
    if (lambdas.empty()) return;
    const RefinedPath refined =
        fit_path(loss, penalty_for(loss, trial.penalty, true), {.lambdas = lambdas}, true);
    for (Index g = 0; g < gammas_.size(); ++g) {
      Validation& curve = trial.candidates[g].validation;
      Path& path = trial.runs[g][fold].path = refined.relaxed(gammas_[g]);
      path.fits.resize(std::min(path.fits.size(), curve.path.fits.size()));
      const arma::vec scores = held_out_scores(curve.measure, whole_, split, path.fits);
      for (Index f = 0; f < scores.n_elem; ++f) {
        Fit& fit = path.fits[f];
        if (deserves_score(fit)) curve.scores(fold, f) = scores[f];
        fit.coordinates.reset();
        fit.values.reset();
        fit.history = {};
      }
    }
  }

  void fit_fold(Index fold, std::span<GridTrial> trials) {
    if (held_out_[fold].empty()) return;
    const Split split = split_samples(held_out_[fold], whole_.data.samples.rows());
    std::optional<LossInput> training;
    std::shared_ptr<SmoothFunction> loss;
    for (GridTrial& trial : trials) {
      const auto set_runs = [&](const FoldRun& run) {
        for (std::vector<FoldRun>& runs : trial.runs) runs[fold] = run;
      };
      const double weight = fold_weight(validation_.measure, whole_, held_out_[fold]);
      if (const auto reason = reason_to_stop()) {
        set_runs({.path = {*reason, "stopped before it began"}, .weight = weight});
        continue;
      }
      set_runs({.weight = weight});
      try {
        if (!training) training = training_input(split);
        if (!loss) loss = make_loss(training->loss, training->data);
        score_fold(fold, split, *loss, trial);
      } catch (const InputError& error) {
        set_runs({.refusal = error.what(), .weight = weight});
      }
    }
  }

  LossInput whole_;
  const GridSettings& grid_;
  std::vector<double> gammas_;
  const ValidationSettings& validation_;
  const Settings& settings_;
  SearchClock clock_{settings_};
  bool honours_weights_ = false;
  std::vector<arma::uvec> held_out_;
  // The measure, the folds and their notes: what each result starts from.
  Validation blank_;
  std::mutex mutex_;
  Index fits_done_ = 0;
  // Those on earlier grids.
  Index fits_before_ = 0;
  // On this grid: one for each penalty, on all the data and without each fold.
  Index paths_ = 1;
  std::atomic<bool> cancelled_{false};
};

}  // namespace

std::vector<Candidate> validate_penalties(const Choice& loss, const Data& data,
                                          const std::vector<Choice>& penalties,
                                          const GridSettings& grid,
                                          const ValidationSettings& validation,
                                          const Settings& settings) {
  if (data.communicator) throw InputError("cross-validation needs all rows in one process");
  const ThreadScope threads(settings.threads);
  return Validator(loss, data, grid, validation, settings).run(penalties);
}

Validation cross_validate(const Choice& loss, const Data& data, const Choice& penalty,
                          const ValidationSettings& validation, const Settings& settings) {
  return std::move(
      validate_penalties(loss, data, {penalty}, {}, validation, settings)[0].validation);
}

}  // namespace proxnewton
