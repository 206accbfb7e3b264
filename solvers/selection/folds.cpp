#include "solvers/selection/folds.hpp"

#include <numeric>
#include <proxnewton/target_codes.hpp>
#include <random>
#include <set>

#include "core/data/prediction.hpp"

namespace proxnewton {
namespace {

// What folds spread evenly: the class, or whether there is an event.
double stratum_of(const Data& data, Input input, Index sample) {
  const bool stratified = is_classifier(input) || input == Input::kSurvival;
  return stratified ? data.targets(sample, data.targets.n_cols - 1) : 0;
}

bool has_weight(const Data& data, Index sample) {
  return data.weights.empty() || data.weights(sample) != 0;
}

// The classes, or the events, that a fold would take out of training altogether.
std::set<double> strata_in_one_fold(const arma::uvec& folds, const Data& data, Input input) {
  if (has_proportions(data, input)) return {};
  std::map<double, std::set<Index>> folds_of;
  for (Index i = 0; i < folds.n_elem; ++i) {
    const double stratum = stratum_of(data, input, i);
    const bool needed = is_classifier(input) || (input == Input::kSurvival && stratum != 0);
    if (needed && has_weight(data, i)) folds_of[stratum].insert(folds[i]);
  }
  std::set<double> strata;
  for (const auto& entry : folds_of) {
    if (entry.second.size() == 1) strata.insert(entry.first);
  }
  return strata;
}

}  // namespace

arma::uvec make_folds(const Data& data, Input input, Index count, std::uint64_t seed) {
  const Index n = data.samples.rows();
  if (count < 2 || count > n) {
    throw InputError("the count of folds must be from 2 to that of the samples, " +
                     std::to_string(n) + ", but is " + std::to_string(count) + " (--n-folds)");
  }
  if (predicts_targets(input) &&
      (data.targets.n_rows != n || data.targets.empty() || !data.targets.is_finite())) {
    throw InputError("folds need a finite target for each sample");
  }
  // Fisher-Yates by hand, since std::shuffle differs between standard libraries.
  std::mt19937_64 engine(seed);
  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  for (Index i = n; i > 1; --i) std::swap(order[i - 1], order[engine() % i]);
  const auto key = [&](Index i) {
    return std::pair(has_weight(data, i), stratum_of(data, input, i));
  };
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return key(a) < key(b); });
  arma::uvec folds(n);
  for (Index i = 0; i < n; ++i) folds[order[i]] = i % count;
  return folds;
}

std::vector<arma::uvec> held_out_samples(const arma::uvec& folds, const Data& data, Input input,
                                         std::vector<std::string>& notes) {
  if (folds.n_elem != data.samples.rows()) {
    throw InputError("there are " + std::to_string(folds.n_elem) + " fold numbers for " +
                     std::to_string(data.samples.rows()) + " samples");
  }
  const std::set<double> kept = strata_in_one_fold(folds, data, input);
  std::map<Index, std::vector<Index>> members;
  std::set<Index> weighted;
  Index kept_samples = 0;
  for (Index i = 0; i < folds.n_elem; ++i) {
    std::vector<Index>& fold = members[folds[i]];
    if (!has_weight(data, i)) continue;
    if (kept.contains(stratum_of(data, input, i))) {
      ++kept_samples;
    } else {
      fold.push_back(i);
      weighted.insert(folds[i]);
    }
  }
  if (weighted.size() < 2) {
    throw InputError("fewer than two folds have samples that can be held out: spread the samples " +
                     std::string("of positive weight, and each class, over more folds"));
  }
  if (kept_samples > 0) {
    notes.push_back("never held out, since no other fold has their class: " +
                    std::to_string(kept_samples) + " of the samples");
  }
  std::vector<arma::uvec> held_out;
  held_out.reserve(members.size());
  for (const auto& entry : members) held_out.emplace_back(entry.second);
  return held_out;
}

Split split_samples(const arma::uvec& held_out, Index samples) {
  Split split{arma::regspace<arma::uvec>(0, samples - 1), held_out};
  split.training.shed_rows(held_out);
  return split;
}

LossInput targets_of(const LossInput& whole, const arma::uvec& rows) {
  const Data& data = whole.data;
  const auto part_of = [&](const arma::mat& values) -> arma::mat {
    return values.empty() ? arma::mat() : arma::mat(values.rows(rows));
  };
  LossInput part{whole.loss,
                 {.targets = part_of(data.targets),
                  .weights = part_of(data.weights),
                  .offset = part_of(data.offset),
                  .intercept = data.intercept,
                  .standardize = data.standardize,
                  .classes = data.classes}};
  for (const auto& option : whole.loss.options.values()) {
    const auto* matrix = std::get_if<arma::mat>(&option.second.value);
    if (matrix == nullptr) continue;
    if (matrix->n_rows == data.samples.rows()) {
      part.loss.options.set(option.first, part_of(*matrix));
    } else if (matrix->n_rows == 1 && matrix->n_cols == data.samples.rows()) {
      part.loss.options.set(option.first, arma::mat(matrix->cols(rows)));
    }
  }
  return part;
}

arma::vec sample_weights(const Data& data) {
  return data.weights.empty() ? arma::vec(data.samples.rows(), arma::fill::ones) : data.weights;
}

}  // namespace proxnewton
