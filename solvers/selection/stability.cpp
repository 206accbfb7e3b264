// Stability selection (Meinshausen and Buehlmann), and StARS (Liu, Roeder and Wasserman).
#include <mutex>
#include <proxnewton/stability.hpp>
#include <proxnewton/target_codes.hpp>
#include <random>

#include "core/data/prediction.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/selection/parts.hpp"
#include "solvers/selection/scores/held_out.hpp"
#include "solvers/selection/sparsity.hpp"
#include "solvers/selection/tally.hpp"
#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {
namespace {

class Subsampler {
 public:
  Subsampler(const Choice& loss, const Data& data, const Choice& penalty,
             const StabilitySettings& stability, const Settings& settings)
      : whole_{loss, data},
        input_(registry().describe(Role::kLoss, loss.name).input),
        penalty_(penalty),
        stability_(stability),
        clock_(settings) {}

  Stability run() {
    check_request();
    fit_all_data();
    if (result_.path.fits.empty() || is_cut_short(result_.path.status)) {
      result_.status = result_.path.status;
      result_.message = result_.path.message;
    } else {
      Tally tally(result_.path.fits[0].shape, result_.path.fits.size());
      fit_subsamples(tally);
      conclude(tally);
    }
    result_.seconds = clock_.seconds();
    return std::move(result_);
  }

 private:
  bool is_graph() const { return input_ == Input::kCovariance; }
  bool chooses_by_deviance() const {
    return !is_graph() && stability_.path.lambdas.empty() && !stability_.limits.max_nonzeros;
  }

  void check_request() const {
    if (whole_.data.communicator) throw InputError("stability needs all rows in one process");
    if (whole_.data.samples.rows() == 0 || (!is_graph() && !predicts_targets(input_))) {
      throw InputError(is_graph() ? "a covariance matrix has no samples to draw from: give the "
                                    "samples (--data)"
                                  : "loss '" + whole_.loss.name + "' has no samples to draw from");
    }
    if (!(stability_.max_instability > 0 && stability_.max_instability < 0.5)) {
      throw InputError("the most instability (--max-instability) must be in (0, 0.5), not " +
                       text(stability_.max_instability));
    }
  }

  void plan_subsamples() {
    constexpr Index kMostSubsamples = 1000000;
    weights_ = sample_weights(whole_.data);
    samples_ = arma::accu(weights_ > 0);
    const auto n = static_cast<double>(samples_);
    const double usual = is_graph() ? std::min(10 * std::sqrt(n), 0.8 * n) : n / 2;
    const Index size = stability_.subsample_size.value_or(static_cast<Index>(usual));
    if (size < 2 || size >= samples_) {
      throw InputError("a subsample (--subsample-size) must have at least 2 samples and fewer " +
                       ("than all " + std::to_string(samples_)) + ", not " + std::to_string(size));
    }
    result_.subsample_size = size;
    const Index count = stability_.subsamples.value_or(is_graph() ? 20 : 100);
    if (count < 2 || count > kMostSubsamples) {
      throw InputError("the count of subsamples must be from 2 to 1000000, not " +
                       std::to_string(count));
    }
    std::mt19937_64 engine(stability_.seed);
    for (Index k = 0; k < count; ++k) seeds_.push_back(engine());
    runs_.resize(count);
  }

  Choice penalty_for(SmoothFunction& loss, bool in_parallel) const {
    if (!stability_.adaptive) return penalty_;
    return adaptive_penalty(loss, penalty_, clock_.part_settings(in_parallel));
  }

  void fit_all_data() {
    const auto loss = make_loss(whole_.loss, whole_.data);
    require_selection(selects_coefficients(*loss, *make_penalty(penalty_)), "stability selection");
    plan_subsamples();
    whole_.data = with_standard_targets(whole_.data, input_);
    result_.penalty = penalty_for(*loss, false);
    PathSettings lambdas = stability_.path;
    lambdas.callback = nullptr;
    LimitedPath path = solve_limited_path(*loss, *make_penalty(result_.penalty), lambdas,
                                          stability_.limits, clock_.part_settings());
    if (!path.ending.empty()) result_.notes.push_back(path.ending);
    result_.path = std::move(static_cast<Path&>(path));
  }

  // With a fold per sample, a fold is a rank in a random order that is sorted by weight and class.
  // Evenly spaced ranks then keep the classes' proportions.
  Split draw(std::uint64_t seed) const {
    const Index n = weights_.n_elem;
    const arma::uvec ranks = make_folds(whole_.data, input_, n, seed);
    const Index size = result_.subsample_size;
    std::vector<Index> in;
    std::vector<Index> out;
    for (Index i = 0; i < n; ++i) {
      if (weights_[i] == 0) continue;
      const Index place = ((ranks[i] - (n - samples_)) * size + seed % samples_) % samples_;
      (place < size ? in : out).push_back(i);
    }
    return {arma::uvec(in), arma::uvec(out)};
  }

  void fit_subsample(Index number, Tally& tally) {
    const Split split = draw(seeds_[number]);
    LossInput part = targets_of(whole_, split.training);
    part.data.samples = whole_.data.samples.select_rows(split.training);
    const auto loss = make_loss(part.loss, part.data);
    const auto penalty = make_penalty(penalty_for(*loss, true));
    const Path path =
        solve_path(*loss, *penalty, {lambdas_of(result_.path)}, clock_.part_settings(true));
    SubsampleRun& run = runs_[number] = summarize_subsample(path);
    if (!is_cut_short(path.status) && chooses_by_deviance()) {
      run.scores = held_out_scores(Measure::kDeviance, whole_, split, path.fits);
    }
    const std::scoped_lock lock(mutex_);
    if (is_cut_short(path.status)) return stop(path.status);
    tally.add(path.fits);
    ++result_.subsamples;
    if (stability_.callback && !stability_.callback(result_.subsamples, runs_.size()) &&
        result_.subsamples < runs_.size()) {
      stop(Status::kCancelled);
    }
  }

  void stop(Status status) {
    result_.status = status;
    stopped_ = true;
  }

  void fit_subsamples(Tally& tally) {
    for_each_job(runs_.size(), [&](Index k) {
      try {
        if (!stopped_) fit_subsample(k, tally);
      } catch (const InputError& error) {
        runs_[k].refusal = error.what();
      }
    });
  }

  std::optional<Index> choose(Index fitted) {
    if (fitted == 0) return std::nullopt;
    if (!is_graph()) {
      const double left_out =
          1 - static_cast<double>(result_.subsample_size) / static_cast<double>(samples_);
      return chooses_by_deviance() ? within_one_error(runs_, fitted, left_out) : fitted - 1;
    }
    return stable_lambda(result_.instability.head(fitted), stability_.max_instability,
                         result_.notes);
  }

  void conclude(const Tally& tally) {
    result_.instability = tally.instability();
    Index fitted = 0;
    while (fitted < result_.instability.n_elem && std::isfinite(result_.instability[fitted]) &&
           deserves_score(result_.path.fits[fitted])) {
      ++fitted;
    }
    result_.chosen = choose(fitted);
    if (result_.chosen) result_.selections = tally.selections(*result_.chosen);
    judge_subsamples(result_, runs_);
  }

  LossInput whole_;
  Input input_;
  const Choice& penalty_;
  const StabilitySettings& stability_;
  SearchClock clock_;
  arma::vec weights_;
  // Those of positive weight.
  Index samples_ = 0;
  std::vector<std::uint64_t> seeds_;
  std::vector<SubsampleRun> runs_;
  Stability result_;
  std::mutex mutex_;
  std::atomic<bool> stopped_{false};
};

}  // namespace

Stability select_by_stability(const Choice& loss, const Data& data, const Choice& penalty,
                              const StabilitySettings& stability, const Settings& settings) {
  const ThreadScope threads(settings.threads);
  return Subsampler(loss, data, penalty, stability, settings).run();
}

}  // namespace proxnewton
