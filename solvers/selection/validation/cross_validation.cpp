#include <proxnewton/smooth_function.hpp>
#include <proxnewton/target_codes.hpp>

#include "core/data/prediction.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/path/lambdas.hpp"
#include "solvers/selection/parts.hpp"
#include "solvers/selection/refined_path.hpp"
#include "solvers/selection/scores/extended_bic.hpp"
#include "solvers/selection/scores/held_out.hpp"
#include "solvers/selection/scores/measures.hpp"
#include "solvers/selection/sparsity.hpp"
#include "solvers/selection/trial.hpp"
#include "solvers/selection/validation/curve.hpp"
#include "solvers/selection/validation/fold_fits.hpp"
#include "solvers/selection/validation/validator.hpp"
#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {
namespace {

class Validator {
 public:
  Validator(const Choice& loss, const Data& data, const GridSettings& grid,
            const ValidationSettings& validation, const Settings& settings, KeyedStore store)
      : whole_{loss, data},
        grid_(grid),
        validation_(validation),
        search_(grid, validation, settings, whole_.ranks(), std::move(store)) {}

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
    for (const Choice& penalty : penalties)
      trials.push_back({penalty, validation_.path, "penalty-" + std::to_string(trials.size())});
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
    for (Candidate& candidate : all) candidate.validation.seconds = search_.seconds();
    return all;
  }

 private:
  void note_unknown_perfect_fit(const SmoothFunction& loss) {
    const auto* mean = loss.as<SampleMean>();
    if (mean == nullptr || std::isfinite(mean->perfect_fit())) return;
    blank_.notes.push_back("the loss '" + whole_.loss.name +
                           "' has neither conjugates() nor perfect_fit(), so its deviance is twice "
                           "the mean loss, with no perfect fit's subtracted. That leaves the best "
                           "lambda the same, but not the standard errors");
  }

  void assign_folds(Input input) {
    if (whole_.ranks().all(whole_.data.samples.rows() == 0)) {
      throw InputError(
          "a covariance matrix has no samples to hold out: give the samples (--data), or use the "
          "extended BIC (--measure ebic --n-samples N)");
    }
    whole_.data = with_standard_targets(whole_.data, input);
    blank_.folds =
        whole_.ranks().all(validation_.folds.empty())
            ? make_split_folds(whole_.data, input, validation_.fold_count, validation_.seed)
            : validation_.folds;
    held_out_ = held_out_samples(blank_.folds, whole_.data, input, blank_.notes);
  }

  // One for each gamma.
  std::vector<ScoredPath> paths_on_all_data(SmoothFunction& loss, const Choice& penalty,
                                            const GridTrial& trial) {
    const std::string key = trial.key + "/all";
    if (auto found = search_.find(key)) return std::move(*found);
    const RefinedPath refined = search_.fit(loss, penalty, trial.lambdas, false);
    std::vector<ScoredPath> paths;
    for (const double gamma : search_.gammas())
      paths.push_back({refined.relaxed_while_bounded(gamma)});
    search_.keep(key, paths);
    return paths;
  }

  // Gives the trial its candidates, without scores.
  void fit_all_data(SmoothFunction& loss, GridTrial& trial) {
    const Choice penalty = search_.penalty_for(loss, trial.penalty, false);
    std::vector<ScoredPath> paths = paths_on_all_data(loss, penalty, trial);
    for (Index g = 0; g < paths.size(); ++g) {
      Validation curve = blank_;
      curve.scores.set_size(held_out_.size(), paths[g].fits.size());
      curve.scores.fill(arma::datum::nan);
      curve.path = std::move(static_cast<Path&>(paths[g]));
      trial.candidates.push_back({.loss = whole_.loss,
                                  .penalty = penalty,
                                  .relax = search_.gammas()[g],
                                  .validation = std::move(curve)});
      trial.endings.push_back(paths[g].ending);
      trial.runs.emplace_back(held_out_.size());
    }
  }

  void by_extended_bic(SmoothFunction& loss, std::span<GridTrial> trials) {
    const ExtendedBic criterion(whole_.data, validation_);
    search_.expect(trials.size());
    for (GridTrial& trial : trials) {
      fit_all_data(loss, trial);
      for (Candidate& candidate : trial.candidates) {
        Validation& curve = candidate.validation;
        curve.scores = criterion.scores(loss, curve.path.fits);
      }
      trial.conclude();
    }
  }

  // The loss of all the data is freed before the folds make theirs.
  void by_folds(std::shared_ptr<SmoothFunction> loss, std::span<GridTrial> trials) {
    search_.expect(trials.size() * (held_out_.size() + 1));
    for (GridTrial& trial : trials) fit_all_data(*loss, trial);
    loss.reset();
    const auto fit_fold = [&](Index fold) {
      fit_without_fold(search_, whole_, {fold, held_out_[fold], honours_weights_}, trials);
    };
    if (whole_.ranks().split()) {
      for (Index fold = 0; fold < held_out_.size(); ++fold) fit_fold(fold);
    } else {
      for_each_job(held_out_.size(), fit_fold);
    }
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
                       {.lambdas = geometric_lambdas(fits.front().lambda, ratio, fits.size())},
                       trial.key + "-longer"};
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

  LossInput whole_;
  const GridSettings& grid_;
  const ValidationSettings& validation_;
  PathSearch search_;
  bool honours_weights_ = false;
  std::vector<arma::uvec> held_out_;
  // The measure, the folds and their notes: what each result starts from.
  Validation blank_;
};

}  // namespace

std::vector<Candidate> validate_penalties(const Choice& loss, const Data& data,
                                          const std::vector<Choice>& penalties,
                                          const GridSettings& grid,
                                          const ValidationSettings& validation,
                                          const Settings& settings, KeyedStore store) {
  return Ranks(data.communicator.get()).guard([&] {
    const ThreadScope threads(settings.threads);
    return Validator(loss, data, grid, validation, settings, std::move(store)).run(penalties);
  });
}

Validation cross_validate(const Choice& loss, const Data& data, const Choice& penalty,
                          const ValidationSettings& validation, const Settings& settings) {
  return std::move(
      validate_penalties(loss, data, {penalty}, {}, validation, settings, {})[0].validation);
}

}  // namespace proxnewton
