#include "problems/losses/regression.hpp"

#include <proxnewton/vectorized.hpp>

#include "core/data/column_statistics.hpp"
#include "core/data/memory_plan.hpp"
#include "core/data/per_sample.hpp"
#include "core/linear/sample_terms.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {
namespace {

// log sum_i factor_i exp(rate offset_i), shifted by the largest exponent against overflow.
double log_tilted_sum(const arma::vec& factors, const Data& data, double rate) {
  const Ranks ranks(data.communicator.get());
  const arma::mat& offset = data.offset;
  if (ranks.all(offset.empty())) return std::log(ranks.total(arma::accu(factors)));
  const auto exponent = [&](Index i) { return offset.empty() ? 0 : rate * offset[i]; };
  double largest = -kInfinity;
  for (Index i = 0; i < factors.n_elem; ++i) {
    if (factors[i] > 0) largest = std::max(largest, exponent(i));
  }
  largest = ranks.largest(largest);
  double sum = 0;
  for (Index i = 0; i < factors.n_elem; ++i) {
    if (factors[i] > 0) sum += factors[i] * std::exp(exponent(i) - largest);
  }
  return largest + std::log(ranks.total(sum));
}

struct WeightedValue {
  double value;
  double weight;
  bool operator<(const WeightedValue& other) const {
    return std::tie(value, weight) < std::tie(other.value, other.weight);
  }
};

// Returns the weighted quantile and the total weight. Each selection halves the values in question.
WeightedValue quantile_of(std::vector<WeightedValue> values, double share) {
  // Where the weights reach the share exactly, rounding must not decide.
  constexpr double kRounding = 1e-10;
  std::erase_if(values, [](const WeightedValue& each) { return each.weight == 0; });
  if (values.empty()) return {0, 0};
  const auto weight_of = [](auto from, auto to) {
    double sum = 0;
    for (; from != to; ++from) sum += from->weight;
    return sum;
  };
  auto begin = values.begin();
  auto end = values.end();
  const double total = weight_of(begin, end);
  double wanted = (share - kRounding) * total;
  while (end - begin > 1) {
    const auto middle = begin + (end - begin) / 2;
    std::nth_element(begin, middle, end);
    const double below = weight_of(begin, middle);
    (below >= wanted ? end : begin) = middle;
    if (below < wanted) wanted -= below;
  }
  return {begin->value, total};
}

}  // namespace

const Data& with_one_target(const Data& data) {
  if (data.targets.n_cols != 1) {
    throw InputError("needs one target per sample, but the targets are " +
                     shape_text(data.targets.n_rows, data.targets.n_cols));
  }
  return data;
}

Data with_class_numbers(Data data) {
  data.classes = class_labels(data);
  if (data.classes.n_elem < 2) throw InputError("a classifier needs two classes");
  for (double& target : data.targets) {
    const double* found = std::lower_bound(data.classes.begin(), data.classes.end(), target);
    target = static_cast<double>(found - data.classes.begin());
  }
  return data;
}

Data shift_invariant(Data data) {
  data.intercept = false;
  const Ranks ranks(data.communicator.get());
  const std::shared_ptr<StoredMatrix> x = stored(data.samples);
  const MemoryPlan plan(data.samples, stored_bytes(*x));
  if (ranks.any(plan.streams || !has_room_for_shift(x->entries(), x->costs(), plan.spare)))
    return data;
  const ColumnStatistics statistics(*x, normalized_weights(data), true, ranks);
  const arma::vec shift = needed_shift(statistics, ranks.place(data.samples.rows()).total);
  if (!shift.is_zero()) data.samples = x->cut({.shift = &shift});
  return data;
}

arma::mat InterceptStartLoss::initial_point() {
  arma::mat x = LinearModelLoss::initial_point();
  for (Index k = 0; shape().intercept && k < intercepts_.n_elem; ++k) {
    x(x.n_rows - 1, k) = intercepts_[k];
  }
  return x;
}

LogLinkLoss::LogLinkLoss(const Data& data, double power, Coupling coupling)
    : InterceptStartLoss(with_one_target(data), 1, coupling) {
  const arma::vec weighted_targets = weights() % data.targets;
  if (data.intercept && Ranks(communicator()).total(arma::accu(weighted_targets)) == 0) {
    throw InputError(
        "every target of positive weight is zero, so the intercept has no finite value: at least "
        "one must be positive");
  }
  start_at({log_tilted_sum(weighted_targets, data, 1 - power) -
            log_tilted_sum(weights(), data, 2 - power)});
}

double median_target(const Data& data, const arma::vec& weights) {
  std::vector<WeightedValue> targets(weights.n_elem);
  for (Index i = 0; i < weights.n_elem; ++i) {
    targets[i] = {data.targets[i] - (data.offset.empty() ? 0 : data.offset[i]), weights[i]};
  }
  const Ranks ranks(data.communicator.get());
  const WeightedValue own = quantile_of(std::move(targets), 0.5);
  return quantile_of(ranks.joined<WeightedValue>({own}), 0.5).value;
}

double weighted_quantile(const arma::mat& values, const arma::vec& weights, double share,
                         const Ranks& ranks) {
  std::vector<WeightedValue> pairs(weights.n_elem);
  for (Index i = 0; i < weights.n_elem; ++i) pairs[i] = {values[i], weights[i]};
  return quantile_of(ranks.joined(pairs), share).value;
}

arma::mat exponential_mean(const arma::mat& prediction) {
  arma::mat mean = prediction;
  exp_in_place(mean);
  return mean;
}

void exp_conjugate_in_place(arma::mat& values) {
  arma::mat logs = values;
  log_in_place(logs);
  for (Index i = 0; i < values.n_elem; ++i) {
    if (values[i] != 0) values[i] = values[i] > 0 ? values[i] * (logs[i] - 1) : kInfinity;
  }
}

}  // namespace proxnewton
