#include "core/graph/local_inverse.hpp"

namespace proxnewton {
namespace {

// B with its variables in the order of their counts of neighbours.
SquareColumns<double> hubs_last(const SquareColumns<double>& b) {
  std::vector<Index> variables(b.order());
  std::iota(variables.begin(), variables.end(), 0);
  std::stable_sort(variables.begin(), variables.end(),
                   [&](Index i, Index j) { return b.column(i).size() < b.column(j).size(); });
  std::vector<Index> places(b.order());
  for (Index place = 0; place < b.order(); ++place) places[variables[place]] = place;
  return sorted_into_columns<double>(b.order(), [&](auto put) {
    for (Index place = 0; place < b.order(); ++place) {
      const Range column = b.column(variables[place]);
      for (Index k = column.begin; k < column.end; ++k) put(place, places[b.rows[k]], b.values[k]);
    }
  });
}

// Leaves the `count` largest entries, with that of variable j among them.
void keep_largest_entries(RoundedColumn& column, Index j, Index count) {
  const auto size = [j](const kernels::Entry<float>& entry) {
    return entry.index == j ? kInfinity : std::abs(entry.value);
  };
  std::nth_element(column.begin(), column.begin() + static_cast<std::ptrdiff_t>(count - 1),
                   column.end(), [&](const auto& a, const auto& b) { return size(a) > size(b); });
  column.resize(count);
}

// The largest size c, by halving, for which the entries under c have at most this length.
double negligible_size(const RoundedColumn& column, double length) {
  for (double size = length;; size /= 2) {
    double square = 0;
    for (const auto& entry : column) {
      if (std::abs(entry.value) < size) square += double{entry.value} * entry.value;
    }
    if (square <= length * length) return size;
  }
}

}  // namespace

std::optional<LocalInverse> LocalInverse::of(const SquareColumns<double>& upper,
                                             const InverseBudget& budget,
                                             const StageListener& listener) {
  LocalInverse made;
  made.budget_ = budget;
  for (Index j = 0; j < upper.order(); ++j) {
    const Range column = upper.column(j);
    if (column.size() == 0 || upper.rows[column.end - 1] != j) return std::nullopt;
    const double diagonal = upper.values[column.end - 1];
    if (!(diagonal > 0 && diagonal < kInfinity)) return std::nullopt;
    made.scales_.push_back(1 / std::sqrt(diagonal));
  }
  made.b_ = sorted_into_columns<double>(upper.order(), [&](auto put) {
    upper.for_each([&](Index i, Index j, Index k) {
      if (i == j) return;
      const double entry = upper.values[k] * made.scales_[i] * made.scales_[j];
      put(i, j, entry);
      put(j, i, entry);
    });
  });
  const std::optional<EigenvalueBounds> spectrum = positive_spectrum(made.b_);
  if (!spectrum) return std::nullopt;
  made.spectrum_ = *spectrum;
  made.find_log_determinant(listener);
  return made;
}

// det A is the product of its pivots. The inverse of pivot j is the last entry of the inverse of
// A's first j rows and columns, which is at least 1. A solve gives it up to r'A^-1 r, which lies
// between |r|^2 / highest and |r|^2 / lowest, and is taken to be |r|^2. With the hubs last, most
// solves meet none and stay small.
void LocalInverse::find_log_determinant(const StageListener& listener) {
  constexpr double kShareOfTolerance = 0.3;
  const double goal = std::sqrt(std::min(kShareOfTolerance, spectrum_.lowest) * budget_.tolerance);
  std::vector<double> logs(b_.order());
  std::vector<double> squares(b_.order());
  for_each_column(hubs_last(b_), "determinant", listener, [&](ColumnSolver& solver, Index j, int) {
    solver.start(j, j + 1);
    solver.refine(goal);
    squares[j] = std::pow(solver.residual_length(), 2);
    logs[j] = std::log(std::max(solver.energy() + squares[j], 1.0)) + 2 * std::log(scales_[j]);
  });
  log_determinant_ = -static_cast<double>(std::accumulate(logs.begin(), logs.end(), 0.0L));
  log_determinant_shortfall_ =
      std::accumulate(squares.begin(), squares.end(), 0.0) * std::abs(1 - 1 / spectrum_.highest);
}

// Errors e in the m entries of Theta add (highest e)^2 m / 2 to the gap: kShare^2 / 2 of what the
// tolerance allows.
double LocalInverse::allowed_error() const {
  constexpr double kShare = 0.4;
  const double per_column = 1 + static_cast<double>(b_.size()) / static_cast<double>(b_.order());
  return kShare * std::sqrt(budget_.tolerance / per_column) / spectrum_.highest;
}

// An entry from two columns with residuals r and s is within |r| |s| / lowest. Equal residuals cost
// the least, but one column must be stored, which limits its accuracy.
void LocalInverse::store_columns(const StageListener& listener) {
  constexpr double kLeastColumnError = 0.01;
  if (!columns_.empty()) return;
  const double goal =
      std::max(std::sqrt(allowed_error() * spectrum_.lowest), kLeastColumnError * spectrum_.lowest);
  const Index order = b_.order();
  std::vector<RoundedColumn> columns(order);
  std::vector<double> squares(order);
  std::vector<double> sums(order);
  column_errors_.resize(order);
  for_each_column(b_, "inverse", listener, [&](ColumnSolver& solver, Index j, int) {
    solver.start(j, order);
    solver.refine(goal);
    RoundedColumn& column = columns[j];
    solver.for_each_entry([&](Index i, double value) {
      column.push_back({static_cast<std::uint32_t>(i), static_cast<float>(value)});
    });
    if (column.size() > budget_.column_entries) {
      keep_largest_entries(column, j, budget_.column_entries);
      solver.start(j, column, order);
    }
    column.shrink_to_fit();
    for (const auto& entry : column) {
      squares[j] += double{entry.value} * entry.value;
      sums[j] += std::abs(entry.value);
    }
    column_errors_[j] = solver.residual_length() / spectrum_.lowest +
                        std::sqrt(squares[j]) * std::numeric_limits<float>::epsilon();
  });
  largest_column_error_ = std::ranges::max(column_errors_);
  largest_length_ = std::sqrt(std::ranges::max(squares));
  largest_sum_ = std::ranges::max(sums);
  columns_ = std::move(columns);
}

// Hoelder's inequality bounds k_i'r in two ways. The second is sharper where r is spread thinly.
double LocalInverse::largest_product(const ColumnSolver& solver) const {
  const double length = solver.residual_length();
  return largest_column_error_ * length +
         std::min(largest_length_ * length, largest_sum_ * solver.largest_residual());
}

// The worse A is conditioned, the more the small entries of a column line up with those of others.
// So each column loses a length in proportion to the lowest eigenvalue.
SquareColumns<double> LocalInverse::truncated() const {
  constexpr double kLostLength = 0.4;
  SquareColumns<double> upper;
  for (Index j = 0; j < b_.order(); ++j) {
    const double least = negligible_size(columns_[j], kLostLength * spectrum_.lowest);
    for (const auto& entry : columns_[j]) {
      if (entry.index <= j && std::abs(entry.value) >= least) {
        upper.add(entry.index, entry.value * scales_[entry.index] * scales_[j]);
      }
    }
    upper.end_column();
  }
  return both_triangles(upper);
}

}  // namespace proxnewton
