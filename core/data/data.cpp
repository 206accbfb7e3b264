#include <proxnewton/data.hpp>
#include <set>

#include "core/registry/messages.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {
namespace {

// Adds the other ranks' labels to both sets, in one round.
void unite_labels(const Ranks& ranks, std::set<double>& labels, std::set<double>& weighted) {
  std::vector<std::array<double, 2>> own;
  for (const double label : labels) own.push_back({label, weighted.contains(label) ? 1.0 : 0.0});
  for (const auto& [label, has_weight] : ranks.joined(own)) {
    labels.insert(label);
    if (has_weight != 0) weighted.insert(label);
  }
}

arma::vec checked_labels(const Data& data, const Ranks& ranks) {
  const auto refuse_shape = [&] {
    throw InputError("needs one label per sample, but the targets are " +
                     shape_text(data.targets.n_rows, data.targets.n_cols));
  };
  if (data.targets.n_cols != 1 || (data.targets.empty() && !ranks.split())) refuse_shape();
  std::set<double> labels(data.classes.begin(), data.classes.end());
  std::set<double> weighted;
  std::array<double, 2> recent{kInfinity, kInfinity};
  const bool has_weights = data.weights.n_elem == data.targets.n_elem;
  for (Index i = 0; i < data.targets.n_elem; ++i) {
    const double label = data.targets[i];
    // Looking in a set of two costs a mispredicted branch per sample.
    const bool is_new =
        static_cast<int>(label != recent[0]) * static_cast<int>(label != recent[1]) != 0;
    if (!std::isfinite(label) || (is_new && !data.classes.empty() && !labels.contains(label))) {
      throw InputError("sample " + std::to_string(i + 1) + " has the label " + text(label) +
                       ", which is none of the classes");
    }
    if (is_new) {
      labels.insert(label);
      recent = {label, recent[0]};
    }
    if (weighted.size() < 2 && (!has_weights || data.weights[i] != 0)) weighted.insert(label);
  }
  if (ranks.split()) unite_labels(ranks, labels, weighted);
  if (labels.empty()) refuse_shape();
  if (data.classes.empty() && weighted.size() == 1) {
    throw InputError(std::string("there is only one class") +
                     (labels.size() > 1 ? " among the samples of positive weight" : "") +
                     ", with the label " + text(*weighted.begin()) + ": a classifier needs two");
  }
  return {std::vector<double>(labels.begin(), labels.end())};
}

}  // namespace

arma::vec class_labels(const Data& data) {
  const Ranks ranks(data.communicator.get());
  return ranks.guard([&] { return checked_labels(data, ranks); });
}

Data with_signed_targets(Data data) {
  const arma::vec labels = class_labels(data);
  if (labels.n_elem != 2) {
    throw InputError("needs two classes, but the targets have " + std::to_string(labels.n_elem) +
                     " different values: for more classes, use the loss 'multinomial'");
  }
  for (double& target : data.targets) target = target == labels[1] ? 1 : -1;
  data.classes = {-1, 1};
  return data;
}

}  // namespace proxnewton
