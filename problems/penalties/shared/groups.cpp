#include "problems/penalties/shared/groups.hpp"

#include <numeric>

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "problems/penalties/shared/layouts.hpp"

namespace proxnewton {
namespace {

// The user's group number for each coordinate.
arma::mat group_labels(const arma::mat& given, const Layout& layout) {
  if (layout.symmetric && (given.n_rows != layout.rows || given.n_cols != layout.columns)) {
    throw InputError("the variable is a symmetric matrix, so 'groups' must be one too: give a " +
                     shape_text(layout.rows, layout.rows) + " matrix of group numbers");
  }
  if (given.empty()) {
    return per_entry(example_ramp(layout.rows, 1, static_cast<double>(layout.rows)), 0, layout, "");
  }
  if (given.is_vec() && given.n_elem < layout.rows) {
    throw InputError("feature " + std::to_string(given.n_elem + 1) + " is in no group: 'groups' " +
                     "needs a number for each of the " + std::to_string(layout.rows) + " features");
  }
  for (Index j = 0; j < given.n_elem; ++j) {
    if (given[j] >= 0 && given[j] == std::floor(given[j])) continue;
    throw InputError("feature " + std::to_string(j % layout.rows + 1) + " is in no group: " +
                     "'groups' has " + text(given[j]) + " there, not a whole number from 0");
  }
  return per_entry(given, 0, layout, "groups");
}

}  // namespace

OptionSpec group_weights_spec() {
  return OptionSpec::matrix("weights", Bounds::at_least(0),
                            "One per group, in the order of the group numbers. By default 1.");
}

arma::vec group_weights(const arma::mat& given, Index groups) {
  if (given.n_elem <= 1) return arma::vec(groups).fill(given.empty() ? 1 : given[0]);
  if (given.is_vec() && given.n_elem == groups) return given.as_col();
  throw InputError("'weights' is " + shape_text(given.n_rows, given.n_cols) + ", but there are " +
                   std::to_string(groups) + " groups: give one weight per group");
}

std::vector<OptionSpec> Groups::option_specs(const std::vector<OptionSpec>& more) {
  std::vector<OptionSpec> specs{
      OptionSpec::matrix("groups", {},
                         "A group number from 0 for each feature, or for each coefficient, in any "
                         "order. By default each row of the coefficients is a group."),
      group_weights_spec()};
  specs.insert(specs.end(), more.begin(), more.end());
  return specs;
}

Options Groups::example(const Layout& layout) {
  arma::mat labels(layout.rows, layout.symmetric ? layout.columns : 1);
  Index count = 0;
  for (Index j = 0; j < labels.n_elem; ++j) {
    const Index place = j % layout.rows + j / layout.rows;
    const Index group = place < 4 ? place : 2 + (place % 3) % 2;
    labels[j] = static_cast<double>(9 - 2 * group);
    count = std::max(count, group + 1);
  }
  return {{"groups", labels}, {"weights", example_ramp(count, 0.5, 2)}};
}

Groups::Groups(const Options& options, const Layout& layout) {
  const arma::mat labels = group_labels(options.matrix("groups"), layout);
  const arma::mat factors = per_entry(options.matrix("factors"), 1, layout, "factors");
  // Groups of whole rows have the same labels in each column.
  const bool by_rows = std::equal(labels.begin() + layout.rows, labels.end(), labels.begin());
  std::vector<double> sorted(labels.begin(), by_rows ? labels.begin() + layout.rows : labels.end());
  std::sort(sorted.begin(), sorted.end());
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  const arma::vec weights = group_weights(options.matrix("weights"), sorted.size());
  weights_.ones(sorted.size());
  factors_.ones(sorted.size());
  group_of_.set_size(labels.n_elem);
  std::vector<std::optional<Index>> numbers(sorted.size());
  Index seen = 0;
  for (Index j = 0; j < labels.n_elem; ++j) {
    if (by_rows && j >= layout.rows && factors[j] == factors[j - layout.rows]) {
      group_of_[j] = group_of_[j - layout.rows];
      continue;
    }
    const Index rank = std::lower_bound(sorted.begin(), sorted.end(), labels[j]) - sorted.begin();
    const Index group = numbers[rank].value_or(seen);
    if (group == seen) {
      numbers[rank] = seen++;
      weights_[group] = weights[rank];
      factors_[group] = factors[j];
    } else if (factors[j] != factors_[group]) {
      throw InputError("'factors' differ within group " + text(labels[j]) +
                       ": give all features of a group the same one, or use 'weights'");
    }
    group_of_[j] = group;
  }
  list_coordinates(seen);
  consecutive_ = !blocks_.starts.empty() && std::ranges::is_sorted(group_of_);
  if (layout.columns > 1 && by_rows) whole_rows_ = layout.rows;
}

void Groups::list_coordinates(Index count) {
  blocks_.starts.zeros(count + 1);
  for (const Index group : group_of_) ++blocks_.starts[group + 1];
  std::partial_sum(blocks_.starts.begin(), blocks_.starts.end(), blocks_.starts.begin());
  arma::uvec next = blocks_.starts;
  blocks_.coordinates.set_size(group_of_.n_elem);
  for (Index j = 0; j < group_of_.n_elem; ++j) blocks_.coordinates[next[group_of_[j]]++] = j;
  if (count == group_of_.n_elem) blocks_.starts.reset();
}

ConstEntries Groups::gather(const arma::mat& x, Index group, std::vector<double>& buffer) const {
  if (consecutive_) return {x.memptr() + blocks_.starts[group], blocks_.size(group)};
  const std::span<const Index> places = coordinates(group);
  if (places.back() - places.front() + 1 == places.size()) {
    return {x.memptr() + places.front(), places.size()};
  }
  buffer.resize(places.size());
  for (Index k = 0; k < places.size(); ++k) buffer[k] = x[places[k]];
  return buffer;
}

void Groups::transform(arma::mat& x, const std::function<void(Index, Entries)>& change) const {
  std::vector<double> buffer;
  for (Index group = 0; group < count(); ++group) {
    const std::span<const Index> places = coordinates(group);
    buffer.resize(places.size());
    for (Index k = 0; k < places.size(); ++k) buffer[k] = x[places[k]];
    change(group, buffer);
    for (Index k = 0; k < places.size(); ++k) x[places[k]] = buffer[k];
  }
}

// It reads x in order. The sums of |x| tell zeros from squares that underflow.
arma::vec Groups::lengths_by_rows(const arma::mat& x) const {
  std::vector<double> squares(whole_rows_);
  std::vector<double> sizes(whole_rows_);
  const Index columns = x.n_elem / whole_rows_;
  const auto add = [rows = whole_rows_, square = squares.data(),
                    size = sizes.data()](const auto*... column) {
#pragma omp simd
    for (Index i = 0; i < rows; ++i) {
      square[i] += ((column[i] * column[i]) + ...);
      size[i] += (std::abs(column[i]) + ...);
    }
  };
  const auto start = [&](Index k) { return x.memptr() + k * whole_rows_; };
  Index k = 0;
  for (; k + 4 <= columns; k += 4) add(start(k), start(k + 1), start(k + 2), start(k + 3));
  for (; k < columns; ++k) add(start(k));
  arma::vec result(count(), arma::fill::zeros);
  std::vector<double> group_sizes(count());
  for (Index i = 0; i < whole_rows_; ++i) {
    result[group_of_[i]] += squares[i];
    group_sizes[group_of_[i]] += sizes[i];
  }
  std::vector<double> buffer;
  for (Index group = 0; group < count(); ++group) {
    if (group_sizes[group] == 0) continue;
    result[group] = squares_are_safe(result[group]) ? std::sqrt(result[group])
                                                    : l2_norm(gather(x, group, buffer));
  }
  return result;
}

arma::vec Groups::lengths(const arma::mat& x) const {
  if (whole_rows_ > 0 && x.n_elem == group_of_.n_elem) return lengths_by_rows(x);
  arma::vec result(count(), arma::fill::zeros);
  const std::vector<char> nonzero = nonzeros(x);
  std::vector<double> buffer;
  for (Index group = 0; group < count(); ++group) {
    if (nonzero[group] != 0) result[group] = l2_norm(gather(x, group, buffer));
  }
  return result;
}

std::vector<char> Groups::nonzeros(const arma::mat& x) const {
  std::vector<char> found(count());
  if (!consecutive_) {
    for_each_nonzero(x, [&](Index j) { found[group_of_[j]] = 1; });
    return found;
  }
  for (Index group = 0; group < count(); ++group) {
    const ConstEntries own(x.memptr() + blocks_.starts[group], blocks_.size(group));
    found[group] = own[0] != 0 || l1_norm(own) != 0 ? 1 : 0;
  }
  return found;
}

Groups Groups::restricted(const Blocks& blocks, const arma::vec& repeats) const {
  Groups part;
  part.weights_.set_size(blocks.count());
  part.factors_.set_size(blocks.count());
  part.group_of_.set_size(blocks.coordinates.n_elem);
  for (Index block = 0; block < blocks.count(); ++block) {
    const Index group = group_of_[blocks.coordinates[blocks.begin(block)]];
    part.weights_[block] = weights_[group];
    part.factors_[block] = factors_[group] * (repeats.empty() ? 1 : repeats[block]);
    std::fill_n(part.group_of_.begin() + blocks.begin(block), blocks.size(block), block);
  }
  part.blocks_.coordinates = first_indices(part.group_of_.n_elem);
  if (blocks.count() != part.group_of_.n_elem) part.blocks_.starts = blocks.starts;
  part.consecutive_ = !part.blocks_.starts.empty();
  return part;
}

}  // namespace proxnewton
