#include <chrono>
#include <mutex>
#include <proxnewton/smooth_function.hpp>

#include "core/data/prediction.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/selection/curve.hpp"
#include "solvers/selection/held_out.hpp"
#include "solvers/selection/measures.hpp"

namespace proxnewton {
namespace {

class Validator {
 public:
  Validator(const Choice& loss, const Data& data, const Choice& penalty,
            const ValidationSettings& validation, const Settings& settings)
      : whole_{loss, data}, penalty_(penalty), validation_(validation), settings_(settings) {
    result_.measure = validation.measure;
  }

  Validation run() {
    const Description description = registry().describe(Role::kLoss, whole_.loss.name);
    check_measure(validation_.measure, description);
    std::shared_ptr<SmoothFunction> loss = make_loss(whole_.loss, whole_.data);
    if (validation_.measure == Measure::kExtendedBic) {
      const double samples = samples_behind_covariance();
      fit_all_data(*loss);
      result_.scores = extended_bic(*loss, result_.path.fits, samples, validation_.gamma).t();
      summarize_scores(result_, {1.0});
    } else {
      honours_weights_ = loss->as<SampleMean>() != nullptr;
      assign_folds(description.input);
      fit_all_data(*loss);
      loss.reset();
      fit_folds();
    }
    if (!result_.best && result_.status == Status::kConverged) {
      throw InputError("no fold has a finite " + std::string(to_string(result_.measure)) +
                       ": use fewer folds (--n-folds) or another measure (--measure)");
    }
    result_.seconds = elapsed();
    return std::move(result_);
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

  void assign_folds(Input input) {
    if (whole_.data.samples.rows() == 0) {
      throw InputError(
          "a covariance matrix has no samples to hold out: give the samples (--data), or use the "
          "extended BIC (--measure ebic --n-samples N)");
    }
    if (is_classifier(input)) whole_.data.classes = class_labels(whole_.data);
    result_.folds = validation_.folds.empty()
                        ? make_folds(whole_.data, input, validation_.fold_count, validation_.seed)
                        : validation_.folds;
    held_out_ = held_out_samples(result_.folds, whole_.data, input, result_.notes);
  }

  Path fit_path(SmoothFunction& loss, PathSettings path, int threads) {
    path.callback = [this](const Fit& /*fit*/, Index count) {
      const std::scoped_lock lock(mutex_);
      const Index total = count * (held_out_.size() + 1);
      if (validation_.callback && !validation_.callback(++fits_done_, total)) cancelled_ = true;
      return !cancelled_;
    };
    Settings settings = settings_;
    settings.start.reset();
    settings.callback = nullptr;
    settings.threads = threads;
    settings.max_seconds = std::max(settings_.max_seconds - elapsed(), 0.0);
    settings.trace_gaps = settings_.trace_gaps && result_.path.fits.empty();
    return solve_path(loss, *make_penalty(penalty_), path, settings);
  }

  void fit_all_data(SmoothFunction& loss) {
    result_.path = fit_path(loss, validation_.path, settings_.threads);
    result_.status = result_.path.status;
    result_.message = result_.path.message;
  }

  // Zero weights spare each thread a copy of the samples.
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

  // Writes the fold's scores, and returns its path without the fits.
  Path fit_fold(Index fold) {
    if (held_out_[fold].empty()) return {};
    if (const auto reason = reason_to_stop()) return {*reason, "stopped before it began"};
    PathSettings lambdas{.lambdas = arma::vec(result_.path.fits.size())};
    for (Index f = 0; f < lambdas.lambdas.n_elem; ++f) {
      lambdas.lambdas[f] = result_.path.fits[f].lambda;
    }
    const Split split = split_samples(held_out_[fold], whole_.data.samples.rows());
    const LossInput training = training_input(split);
    Path path = fit_path(*make_loss(training.loss, training.data), lambdas, 1);
    // A fit that was cut short says nothing of its lambda.
    while (!path.fits.empty() && (path.fits.back().status == Status::kCancelled ||
                                  path.fits.back().status == Status::kTimeLimit)) {
      path.fits.pop_back();
    }
    const arma::vec scores = held_out_scores(result_.measure, whole_, split, path.fits);
    for (Index f = 0; f < scores.n_elem; ++f) result_.scores(fold, f) = scores[f];
    return {path.status, path.message};
  }

  static std::string fold_title(Index fold) {
    return "without fold " + std::to_string(fold + 1) + ": ";
  }

  // Each fold is fitted by one thread, so its bits do not depend on which thread takes it.
  std::vector<Path> fit_folds_in_parallel() {
    std::vector<Path> ends(held_out_.size());
    const int workers = std::min(threads_for(kInfinity), static_cast<int>(ends.size()));
    std::atomic<Index> next{0};
    run_parts(workers, [&](int /*worker*/) {
      for (Index fold = next++; fold < ends.size(); fold = next++) {
        try {
          ends[fold] = fit_fold(fold);
        } catch (const InputError& error) {
          cancelled_ = true;
          throw InputError(fold_title(fold) + error.what());
        }
      }
    });
    return ends;
  }

  void fit_folds() {
    result_.scores.set_size(held_out_.size(), result_.path.fits.size());
    result_.scores.fill(arma::datum::nan);
    if (result_.path.fits.empty()) return;
    const std::vector<Path> ends = fit_folds_in_parallel();
    arma::vec fold_weights(ends.size());
    for (Index fold = 0; fold < ends.size(); ++fold) {
      fold_weights[fold] = fold_weight(result_.measure, whole_, held_out_[fold]);
      if (result_.status != Status::kConverged || ends[fold].status == Status::kConverged) continue;
      result_.status = ends[fold].status;
      result_.message = fold_title(fold) + ends[fold].message;
    }
    summarize_scores(result_, fold_weights);
  }

  LossInput whole_;
  const Choice& penalty_;
  const ValidationSettings& validation_;
  const Settings& settings_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  bool honours_weights_ = false;
  std::vector<arma::uvec> held_out_;
  Validation result_;
  std::mutex mutex_;
  Index fits_done_ = 0;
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
