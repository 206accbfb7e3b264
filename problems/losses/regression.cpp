#include "problems/losses/regression.hpp"

#include <proxnewton/vectorized.hpp>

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

// Returns the weighted median and the total weight.
WeightedValue weighted_median(std::vector<WeightedValue> values) {
  std::sort(values.begin(), values.end());
  double total = 0;
  for (const WeightedValue& each : values) total += each.weight;
  double below = 0;
  for (const auto& [value, weight] : values) {
    below += weight;
    if (below >= total / 2) return {value, total};
  }
  return {0, 0};
}

}  // namespace

const Data& with_one_target(const Data& data, Input input) {
  if (data.targets.n_cols != 1) {
    throw InputError("needs one target per sample, but the targets are " +
                     shape_text(data.targets.n_rows, data.targets.n_cols));
  }
  for (Index i = 0; input != Input::kReal && i < data.targets.n_elem; ++i) {
    const double target = data.targets[i];
    if (target < 0 || (target == 0 && input == Input::kPositive)) {
      throw InputError("sample " + std::to_string(i + 1) + " has the target " + text(target) +
                       (input == Input::kPositive
                            ? ", but targets must be positive ('tweedie' allows zeros)"
                            : ", but targets must not be negative"));
    }
  }
  return data;
}

arma::mat InterceptStartLoss::initial_point() {
  arma::mat x = LinearModelLoss::initial_point();
  for (Index k = 0; shape().intercept && k < intercepts_.n_elem; ++k) {
    x(x.n_rows - 1, k) = intercepts_[k];
  }
  return x;
}

LogLinkLoss::LogLinkLoss(const Data& data, Input input, double power)
    : InterceptStartLoss(with_one_target(data, input)) {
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
  return weighted_median(ranks.joined<WeightedValue>({weighted_median(std::move(targets))})).value;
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
