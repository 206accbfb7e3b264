// Baseline hazards, and survival from them. A time with d events of total weight W adds to H
// (W / d) times the sum over l < d of 1 / (R + (1 - f_l) D). D sums w exp(eta) over those events,
// and R over the others at risk; f_l is l / d for Efron, and 0 for Breslow.
#include <proxnewton/saved_model.hpp>
#include <proxnewton/target_codes.hpp>
#include <tuple>

#include "core/data/prediction.hpp"
#include "core/registry/messages.hpp"
#include "core/registry/option_check.hpp"
#include "core/registry/unsaved_option.hpp"
#include "core/runtime/ranks.hpp"
#include "problems/models/centre.hpp"

namespace proxnewton {
namespace {

// Adds a term to a run of places, in a binary tree. Unlike a running sum it never subtracts, so a
// large risk that has left the set does not spoil the small ones that stay.
class RunSums {
 public:
  explicit RunSums(Index places) : places_(places), nodes_(2 * places) {}

  void add(Index begin, Index end, long double term) {
    for (begin += places_, end += places_; begin < end; begin /= 2, end /= 2) {
      if (begin % 2 == 1) nodes_[begin++] += term;
      if (end % 2 == 1) nodes_[--end] += term;
    }
  }
  long double at(Index place) const {
    long double sum = 0;
    for (place += places_; place > 0; place /= 2) sum += nodes_[place];
    return sum;
  }

 private:
  Index places_;
  std::vector<long double> nodes_;
};

struct TiedEvents {
  Index count = 0;
  long double weight = 0;
  long double risk = 0;

  long double hazard(long double others_risk, bool efron) const {
    if (!efron) return weight / (others_risk + risk);
    long double sum = 0;
    for (Index l = 0; l < count; ++l) sum += 1 / (others_risk + risk * (count - l) / count);
    return sum * weight / count;
  }
};

// Samples that differ only in their weights and predictions. Ranks exchange these, since they are
// far fewer where times are tied.
struct Cohort {
  auto key() const { return std::tie(stratum, stop, start, event); }

  double stratum;
  double start;
  double stop;
  double event;
  Index count;
  double weight;
  // The sum of w exp(eta) is risk * exp(top).
  double top;
  double risk;
};

// Leaves them sorted, with one for each key.
void merge_cohorts(std::vector<Cohort>& cohorts) {
  std::ranges::stable_sort(cohorts, {}, &Cohort::key);
  Index kept = 0;
  for (const Cohort& next : cohorts) {
    if (kept == 0 || cohorts[kept - 1].key() != next.key()) {
      cohorts[kept++] = next;
      continue;
    }
    Cohort& last = cohorts[kept - 1];
    const double top = std::max(last.top, next.top);
    last.risk = last.risk * std::exp(last.top - top) + next.risk * std::exp(next.top - top);
    last.top = top;
    last.count += next.count;
    last.weight += next.weight;
  }
  cohorts.resize(kept);
}

// Of the samples of positive weight, on all ranks.
std::vector<Cohort> cohorts_of(const Data& data, const arma::mat& strata, const arma::mat& eta) {
  const arma::mat& targets = data.targets;
  const Index stop = targets.n_cols - 2;
  std::vector<Cohort> cohorts;
  for (Index i = 0; i < eta.n_rows; ++i) {
    const double weight = data.weights.empty() ? 1 : data.weights[i];
    if (weight == 0) continue;
    cohorts.push_back({strata.empty() ? 0 : strata(i), stop == 0 ? -kInfinity : targets.at(i, 0),
                       targets.at(i, stop), targets.at(i, stop + 1), 1, weight, eta[i], weight});
  }
  merge_cohorts(cohorts);
  if (data.communicator == nullptr) return cohorts;
  cohorts = Ranks(data.communicator.get()).joined(cohorts);
  merge_cohorts(cohorts);
  return cohorts;
}

arma::vec event_times(std::span<const Cohort> cohorts) {
  std::vector<double> times;
  for (const Cohort& cohort : cohorts) {
    if (cohort.event != 0 && (times.empty() || times.back() != cohort.stop))
      times.push_back(cohort.stop);
  }
  return arma::vec(times);
}

// The count of the rising `times` up to `time`, that one included.
Index times_up_to(const arma::vec& times, double time) {
  return std::upper_bound(times.begin(), times.end(), time) - times.begin();
}

BaselineHazard stratum_hazard(std::span<const Cohort> cohorts, bool efron) {
  // Risks are relative to the largest, and stay within the range of a long double.
  constexpr long double kLeastLogRisk = std::numeric_limits<long double>::min_exponent10 * 2.0L;
  BaselineHazard baseline{.times = event_times(cohorts)};
  const arma::vec& times = baseline.times;
  const long double top = std::ranges::max(cohorts, {}, &Cohort::top).top;

  RunSums others(times.n_elem);
  std::vector<TiedEvents> events(times.n_elem);
  for (const Cohort& cohort : cohorts) {
    const long double risk = cohort.risk * std::exp(std::max(cohort.top - top, kLeastLogRisk));
    Index exit = times_up_to(times, cohort.stop);
    if (cohort.event != 0) {
      TiedEvents& tied = events[--exit];
      tied = {tied.count + cohort.count, tied.weight + cohort.weight, tied.risk + risk};
    }
    others.add(times_up_to(times, cohort.start), exit, risk);
  }
  baseline.log_hazard.set_size(times.n_elem);
  long double hazard = 0;
  for (Index t = 0; t < times.n_elem; ++t) {
    hazard += events[t].hazard(others.at(t), efron);
    baseline.log_hazard[t] = static_cast<double>(std::log(hazard) - top);
  }
  return baseline;
}

void require_baselines(const SavedModel& model) {
  if (!model.baselines.empty()) return;
  const Description loss = registry().describe(Role::kLoss, model.loss.name);
  if (has_centre(loss)) {
    throw InputError("the model has no baseline hazard, as those of format 1 do not: fit it again");
  }
  throw InputError("survival needs a baseline hazard, but the loss '" + loss.name + "' " +
                   (loss.input == Input::kSurvival
                        ? "does not declare the option 'centre' of proportional hazards"
                        : "does not model times to an event, as 'cox' does"));
}

const BaselineHazard& baseline_of(const SavedModel& model, double stratum) {
  const auto found = std::partition_point(
      model.baselines.begin(), model.baselines.end(),
      [&](const BaselineHazard& baseline) { return baseline.stratum < stratum; });
  if (found != model.baselines.end() && found->stratum == stratum) return *found;
  const std::vector<std::string>& names = model.design.strata_names;
  const bool named = stratum >= 0 && stratum < static_cast<double>(names.size());
  throw InputError("the model has no baseline hazard for the stratum " +
                   (named ? "'" + names[static_cast<Index>(stratum)] + "'" : text(stratum)) +
                   ", since it was fitted to no sample of it");
}

}  // namespace

std::vector<BaselineHazard> baseline_hazards(const Model& model, const Data& data) {
  const Description loss = registry().describe(Role::kLoss, model.loss.name);
  const Ranks ranks(data.communicator.get());
  if (!has_centre(loss) || model.coefficients.n_cols != 1 || ranks.all(data.samples.rows() == 0))
    return {};
  const auto given = model.loss.options.values().find("strata");
  if (given != model.loss.options.values().end() && is_unsaved(given->second))
    throw InputError("a baseline hazard needs the loss's option 'strata' for these samples");
  const arma::mat eta = predict(model, data.samples, Prediction::kLinear, data.offset);
  const Data coded = with_standard_targets(data, loss.input);
  // The loss checks the targets, the weights and the strata.
  loss_of_predictions(model.loss, eta, coded);

  const Options options =
      checked_options(model.loss.options, loss.options, "loss '" + loss.name + "'");
  const arma::mat& strata = options.matrix("strata");
  const bool stratified = ranks.any(!strata.empty());
  const std::vector<Cohort> cohorts = cohorts_of(coded, strata, eta);
  const bool efron = options.has("ties") && options.word("ties") == "efron";
  std::vector<BaselineHazard> baselines;
  for (auto begin = cohorts.begin(); begin != cohorts.end();) {
    const auto end = std::ranges::upper_bound(cohorts, begin->stratum, {}, &Cohort::stratum);
    baselines.push_back(stratum_hazard({begin, end}, efron));
    if (stratified) baselines.back().stratum = begin->stratum;
    begin = end;
  }
  return baselines;
}

SavedModel make_saved_model(const Choice& loss, const Data& data, arma::mat solution) {
  SavedModel model{make_model(loss, data, std::move(solution))};
  model.baselines = baseline_hazards(model, data);
  model.events_from_one =
      has_events_from_one(data, registry().describe(Role::kLoss, loss.name).input);
  return model;
}

arma::mat predict_survival(const SavedModel& model, const DataMatrix& samples,
                           const arma::vec& times, const arma::vec& strata,
                           const arma::mat& offset) {
  require_baselines(model);
  if (times.empty() || times.has_nan()) throw InputError("survival needs times (--times)");
  const bool stratified =
      model.baselines.size() > 1 || (model.baselines[0].stratum && !strata.empty());
  if (stratified && strata.n_elem != samples.rows()) {
    throw InputError("the model has a baseline hazard for each stratum, so each of the " +
                     std::to_string(samples.rows()) +
                     " samples needs its own (--strata-column, or --set loss.strata=FILE)");
  }
  const arma::mat eta = predict(model, samples, Prediction::kLinear, offset);
  arma::mat survival(samples.rows(), times.n_elem);
  for (Index i = 0; i < survival.n_rows; ++i) {
    const BaselineHazard& baseline =
        stratified ? baseline_of(model, strata[i]) : model.baselines[0];
    for (Index k = 0; k < times.n_elem; ++k) {
      const Index past = times_up_to(baseline.times, times[k]);
      survival.at(i, k) =
          past == 0 ? 1 : std::exp(-std::exp(baseline.log_hazard(past - 1) + eta[i]));
    }
  }
  return survival;
}

}  // namespace proxnewton
