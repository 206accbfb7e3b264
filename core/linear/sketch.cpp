#include "core/linear/sketch.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// The trace of each sample's Hessian, in size.
const arma::mat& row_curvatures(const SampleTerms& at, arma::mat& storage) {
  if (at.curvature.n_cols == 1 && at.coupling.empty()) return at.curvature;
  storage.zeros(at.curvature.n_rows, 1);
  for (Index k = 0; k < at.curvature.n_cols; ++k) {
    for (Index i = 0; i < storage.n_elem; ++i) {
      const double coupling = at.coupling.empty() ? 0 : at.coupling.at(i, k);
      storage[i] += std::abs(at.curvature.at(i, k) - coupling * coupling);
    }
  }
  return storage;
}

template <class Factor>
arma::mat sampled_factors(const std::vector<Index>& rows, Index outputs, Factor factor) {
  arma::mat factors(rows.size(), outputs, arma::fill::none);
  for (Index k = 0; k < outputs; ++k) {
    for (Index r = 0; r < rows.size(); ++r) factors.at(r, k) = factor(r, rows[r], k);
  }
  return factors;
}

}  // namespace

double RowSample::certainty_for(const SampleTerms& at, double count, double slack) {
  arma::mat storage;
  const arma::mat& curvatures = row_curvatures(at, storage);
  const double total = at.total_curvature * static_cast<double>(at.curvature.n_cols);
  if (!(total > 0)) return 0;
  double squares = inner(curvatures, curvatures);
  auto samples = static_cast<double>(curvatures.n_elem);
  at.ranks.add_up(squares, samples);
  const double slight = slack * squares / total;
  if (count >= samples) return slight;
  // The expected count is the certain rows plus the others' curvature over `certain`.
  double certain = total / count;
  for (int round = 0; round < 3 && certain > slight; ++round) {
    double taken = 0;
    double rest = 0;
#pragma omp simd reduction(+ : taken, rest)
    for (Index i = 0; i < curvatures.n_elem; ++i) {
      const double size = std::abs(curvatures[i]);
      taken += size >= certain ? 1 : 0;
      rest += size >= certain ? 0 : size;
    }
    at.ranks.add_up(taken, rest);
    if (taken >= count) break;
    certain = rest / (count - taken);
  }
  return std::max(certain, slight);
}

// The chances are laid end to end, and one point is drawn in each unit of their length.
RowSample::RowSample(const SampleTerms& at, double certain, bool exact, std::uint64_t seed)
    : scale(at.total_curvature > 0 ? std::sqrt(at.total_curvature) : 1) {
  arma::mat storage;
  const arma::mat& curvatures = row_curvatures(at, storage);
  std::vector<double> boosts;
  const double unit = 1 / (scale * scale);
  const double rate = certain > 0 ? 1 / certain : 0;
  std::uint64_t drawn = 0;
  double length = 0;
  double next_point = hashed_fraction(seed << 40);
  for (Index i = 0; i < curvatures.n_elem; ++i) {
    const double size = std::abs(curvatures[i]);
    double boost = size > 0 || at.samples_coupled ? unit : 0;
    if (size < certain) {
      length += size * rate;
      for (boost = 0; next_point < length; boost += unit * certain / size) {
        ++drawn;
        next_point = static_cast<double>(drawn) + hashed_fraction((seed << 40) + drawn);
      }
    }
    if (boost == 0) continue;
    rows.push_back(i);
    boosts.push_back(boost);
  }

  const Index outputs = at.curvature.n_cols;
  const auto add_roots = [&](double sign) {
    terms.push_back({sampled_factors(rows, outputs,
                                     [&](Index r, Index i, Index k) {
                                       const double c = at.curvature.at(i, k);
                                       const double part = exact ? sign * c : std::abs(c);
                                       return std::sqrt(boosts[r] * std::max(part, 0.0));
                                     }),
                     sign, outputs == 1});
  };
  add_roots(1);
  if (exact && at.ranks.any(!at.curvature.empty() && at.curvature.min() < 0)) add_roots(-1);
  if (at.coupling.n_cols == 0) return;
  const auto coupling = [&](Index r, Index i, Index k) {
    return std::sqrt(boosts[r]) * at.coupling.at(i, k);
  };
  terms.push_back({sampled_factors(rows, outputs, coupling), -1, true});
}

Sketch::Sketch(const Design& from, const RowSample& rows, std::span<const Index> coordinates)
    : design(from), sample(rows), scales(coordinates.size(), arma::fill::none) {
  const Index point_rows = design.columns().size();
  columns.reserve(coordinates.size());
  for (const Index coordinate : coordinates) {
    const Design::Column& column = design.columns()[coordinate % point_rows];
    scales[columns.size()] = column.size * sample.scale;
    columns.push_back({column.place, coordinate / point_rows, column.centre,
                       column.size > 0 ? column.multiplier / column.size : 0,
                       column.stored_entries});
  }
}

}  // namespace proxnewton
