#include <numeric>
#include <proxnewton/target_codes.hpp>

#include "core/data/prediction.hpp"
#include "core/data/proportions.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {
namespace {

// Whether, over all ranks, every sample's last target is `allowed` and one is `telling`.
template <class Allowed, class Telling>
bool last_targets_show(const Data& data, Allowed allowed, Telling telling) {
  const arma::mat& targets = data.targets;
  const double* const first = targets.end() - (targets.empty() ? 0 : targets.n_rows);
  std::array<double, 2> found{std::all_of(first, targets.end(), allowed) ? 0.0 : 1.0,
                              std::any_of(first, targets.end(), telling) ? 1.0 : 0.0};
  Ranks(data.communicator.get()).max(found);
  return found[0] == 0 && found[1] == 1;
}

// One comparison, since a branch on y > 0 would be mispredicted for labels.
bool is_fraction(double y) { return std::min(y, 1 - y) > 0; }

bool targets_are_shares(const Data& data) {
  return last_targets_show(
      data, [&](double y) { return data.targets.n_cols == 1 && y >= 0 && y <= 1; }, is_fraction);
}

}  // namespace

bool has_events_from_one(const Data& data, Input input) {
  return input == Input::kSurvival &&
         last_targets_show(
             data, [&](double y) { return data.targets.n_cols > 1 && (y == 1 || y == 2); },
             [](double y) { return y == 2; });
}

bool has_proportions(const Data& data, Input input) {
  if (input != Input::kTwoClasses || !targets_are_shares(data)) return false;
  const arma::vec& classes = data.classes;
  if (!classes.empty()) return classes.n_elem == 2 && classes[0] == 0 && classes[1] == 1;
  if (class_labels(data).n_elem <= 2) return false;
  if (Ranks(data.communicator.get()).any(!data.weights.empty())) return true;
  throw InputError(
      "needs two classes, but the targets have more values from 0 to 1: if they are proportions, "
      "give their numbers of trials as weights; for more classes, use the loss 'multinomial'");
}

Data with_standard_targets(Data data, Input input) {
  if (has_events_from_one(data, input)) {
    if (!data.targets.empty()) data.targets.col(data.targets.n_cols - 1) -= 1;
  } else if (is_classifier(input)) {
    data.classes = has_proportions(data, input) ? arma::vec{0, 1} : class_labels(data);
  }
  return data;
}

SplitProportions::SplitProportions(const Data& whole, const Options& given)
    : data(whole), options(given) {
  const Index n = whole.targets.n_rows;
  if ((!whole.weights.empty() && whole.weights.n_elem != n) ||
      (!whole.offset.empty() && whole.offset.n_rows != n)) {
    throw InputError("any weights and offset need a row for each of the " + std::to_string(n) +
                     " proportions");
  }
  std::vector<Index> sources(n);
  std::iota(sources.begin(), sources.end(), 0);
  for (Index i = 0; i < n; ++i) {
    if (is_fraction(whole.targets[i])) sources.push_back(i);
  }
  rows = arma::uvec(sources);
  data.classes = {0, 1};
  data.targets.set_size(rows.n_elem, 1);
  data.weights.set_size(rows.n_elem);
  for (Index i = 0; i < rows.n_elem; ++i) {
    const double share = whole.targets[rows[i]];
    const bool success = i < n && share > 0;
    data.targets[i] = success ? 1 : 0;
    data.weights[i] =
        (whole.weights.empty() ? 1 : whole.weights[rows[i]]) * (success ? share : 1 - share);
  }
  if (!whole.offset.empty()) data.offset = whole.offset.rows(rows);
  if (whole.samples.rows() == n) data.samples = whole.samples.select_rows(rows);
  for (const auto& option : given.values()) {
    const auto* matrix = std::get_if<arma::mat>(&option.second.value);
    if (matrix != nullptr && n > 1 && matrix->n_rows == n)
      options.set(option.first, arma::mat(matrix->rows(rows)));
  }
}

double mean_entropy(const arma::mat& shares, const arma::vec& weights) {
  double sum = 0;
  for (Index i = 0; i < weights.n_elem; ++i) {
    const double y = shares[i];
    if (is_fraction(y)) sum -= weights[i] * (y * std::log(y) + (1 - y) * std::log1p(-y));
  }
  return sum / arma::accu(weights);
}

}  // namespace proxnewton
