#include <chrono>
#include <mutex>
#include <proxnewton/smooth_function.hpp>

#include "core/data/prediction.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/path/lambdas.hpp"
#include "solvers/selection/curve.hpp"
#include "solvers/selection/held_out.hpp"
#include "solvers/selection/measures.hpp"
#include "solvers/selection/verdict.hpp"

namespace proxnewton {
namespace {

class Validator {
 public:
  Validator(const Choice& loss, const Data& data, const Choice& penalty,
            const ValidationSettings& validation, const Settings& settings)
      : whole_{loss, data}, penalty_(penalty), validation_(validation), settings_(settings) {}

  Validation run() {
    const Description description = registry().describe(Role::kLoss, whole_.loss.name);
    check_measure(validation_.measure, description);
    std::shared_ptr<SmoothFunction> loss = make_loss(whole_.loss, whole_.data);
    blank_.measure = validation_.measure;
    Validation result;
    if (validation_.measure == Measure::kExtendedBic) {
      result = by_extended_bic(*loss);
    } else {
      honours_weights_ = loss->as<SampleMean>() != nullptr;
      assign_folds(description.input);
      if (validation_.measure == Measure::kDeviance) note_unknown_perfect_fit(*loss);
      result = by_folds(std::move(loss), validation_.path);
      if (validation_.path.lambdas.empty() && automatic_power(validation_.path.min_ratio)) {
        extend_grid(result);
      }
    }
    result.seconds = elapsed();
    return result;
  }

 private:
  double elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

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
    if (is_classifier(input)) whole_.data.classes = class_labels(whole_.data);
    blank_.folds = validation_.folds.empty()
                       ? make_folds(whole_.data, input, validation_.fold_count, validation_.seed)
                       : validation_.folds;
    held_out_ = held_out_samples(blank_.folds, whole_.data, input, blank_.notes);
  }

  Path fit_path(SmoothFunction& loss, PathSettings path, bool is_fold) {
    path.callback = [this](const Fit& /*fit*/, Index count) {
      const std::scoped_lock lock(mutex_);
      const Index total = fits_before_ + count * (held_out_.size() + 1);
      if (validation_.callback && !validation_.callback(++fits_done_, total)) cancelled_ = true;
      return !cancelled_;
    };
    Settings settings = settings_;
    settings.start.reset();
    settings.callback = nullptr;
    if (is_fold) settings.threads = 1;
    settings.max_seconds = std::max(settings_.max_seconds - elapsed(), 0.0);
    settings.trace_gaps = settings_.trace_gaps && !is_fold;
    return solve_path(loss, *make_penalty(penalty_), path, settings);
  }

  Validation by_extended_bic(SmoothFunction& loss) {
    const double samples = samples_behind_covariance();
    Validation result = blank_;
    result.path = fit_path(loss, validation_.path, false);
    result.scores = extended_bic(loss, result.path.fits, samples, validation_.gamma).t();
    conclude_validation(result, {});
    return result;
  }

  // The loss of all the data is freed before the folds make theirs.
  Validation by_folds(std::shared_ptr<SmoothFunction> loss, const PathSettings& lambdas) {
    fits_before_ = fits_done_;
    Validation result = blank_;
    result.path = fit_path(*loss, lambdas, false);
    loss.reset();
    result.scores.set_size(held_out_.size(), result.path.fits.size());
    result.scores.fill(arma::datum::nan);
    conclude_validation(result, fit_folds(result));
    return result;
  }

  // Spreads the same count of lambdas over a longer range, so that the grid stays geometric.
  void extend_grid(Validation& result) {
    constexpr int kMostExtensions = 2;
    constexpr double kExtension = 0.01;
    // Fewer lambdas would be spread too thinly.
    constexpr Index kLeastCount = 20;
    if (!result.best || result.path.fits.size() < kLeastCount) return;
    const double default_end = result.path.fits.back().lambda;
    for (int k = 0; k < kMostExtensions; ++k) {
      if (result.status != Status::kConverged || !still_improving(result)) break;
      const std::vector<Fit>& fits = result.path.fits;
      const double ratio = kExtension * fits.back().lambda / fits.front().lambda;
      Validation longer =
          by_folds(make_loss(whole_.loss, whole_.data),
                   {.lambdas = geometric_lambdas(fits.front().lambda, ratio, fits.size())});
      if (is_cut_short(longer.status)) {
        result.status = longer.status;
        result.message = "while the grid was extended: " + longer.message;
      }
      if (longer.status != Status::kConverged) break;
      result = std::move(longer);
    }
    if (result.path.fits.back().lambda < default_end) {
      result.notes.push_back("the score still improved at lambda " + text(default_end, 3) +
                             ", so the grid was extended to " +
                             text(result.path.fits.back().lambda, 3));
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
    if (elapsed() >= settings_.max_seconds) return Status::kTimeLimit;
    return std::nullopt;
  }

  // Writes the fold's row of the scores, and returns its path without the coefficients.
  Path fit_fold(Index fold, Validation& result) {
    if (held_out_[fold].empty() || result.path.fits.empty()) return {};
    if (const auto reason = reason_to_stop()) return {*reason, "stopped before it began"};
    PathSettings lambdas{.lambdas = arma::vec(result.path.fits.size())};
    for (Index f = 0; f < lambdas.lambdas.n_elem; ++f) {
      lambdas.lambdas[f] = result.path.fits[f].lambda;
    }
    const Split split = split_samples(held_out_[fold], whole_.data.samples.rows());
    const LossInput training = training_input(split);
    Path path = fit_path(*make_loss(training.loss, training.data), lambdas, true);
    const arma::vec scores = held_out_scores(result.measure, whole_, split, path.fits);
    for (Index f = 0; f < scores.n_elem; ++f) {
      Fit& fit = path.fits[f];
      if (deserves_score(fit)) result.scores(fold, f) = scores[f];
      fit.coordinates.reset();
      fit.values.reset();
      fit.history = {};
    }
    return path;
  }

  // Each fold is fitted by one thread, so its result does not depend on which thread takes it.
  std::vector<FoldRun> fit_folds(Validation& result) {
    std::vector<FoldRun> runs(held_out_.size());
    const int workers = std::min(threads_for(kInfinity), static_cast<int>(runs.size()));
    std::atomic<Index> next{0};
    run_parts(workers, [&](int /*worker*/) {
      for (Index fold = next++; fold < runs.size(); fold = next++) {
        runs[fold].weight = fold_weight(result.measure, whole_, held_out_[fold]);
        try {
          runs[fold].path = fit_fold(fold, result);
        } catch (const InputError& error) {
          runs[fold].refusal = error.what();
        }
      }
    });
    return runs;
  }

  LossInput whole_;
  const Choice& penalty_;
  const ValidationSettings& validation_;
  const Settings& settings_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  bool honours_weights_ = false;
  std::vector<arma::uvec> held_out_;
  // The measure, the folds and their notes: what each result starts from.
  Validation blank_;
  std::mutex mutex_;
  Index fits_done_ = 0;
  // Those on earlier grids.
  Index fits_before_ = 0;
  std::atomic<bool> cancelled_{false};
};

}  // namespace

Validation cross_validate(const Choice& loss, const Data& data, const Choice& penalty,
                          const ValidationSettings& validation, const Settings& settings) {
  if (data.communicator) throw InputError("cross-validation needs all rows in one process");
  const ThreadScope threads(settings.threads);
  return Validator(loss, data, penalty, validation, settings).run();
}

}  // namespace proxnewton
