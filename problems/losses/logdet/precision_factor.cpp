#include "problems/losses/logdet/precision_factor.hpp"

#include <bit>

#include "core/kernels/sparse.hpp"
#include "core/numeric/scan.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

constexpr Index kPanelWidth = 32;

// The graph of the variables not yet eliminated, with a row of bits for each.
class EliminationGraph {
 public:
  explicit EliminationGraph(const SparseSymmetric& matrix)
      : words_(matrix.order() / 64 + 1), bits_(words_ * matrix.order()), degrees_(matrix.order()) {
    for (Index j = 0; j < matrix.order(); ++j) {
      row(j)[j / 64] |= bit(j);
      for (Index k = matrix.starts[j]; k < matrix.starts[j + 1]; ++k) {
        row(j)[matrix.rows[k] / 64] |= bit(matrix.rows[k]);
        degrees_[j] += matrix.rows[k] != j ? 1 : 0;
      }
    }
  }

  Index least_degree_variable() const {
    std::int32_t least = kEliminated;
#pragma omp simd reduction(min : least)
    for (Index j = 0; j < degrees_.size(); ++j) least = degrees_[j] < least ? degrees_[j] : least;
    return std::find(degrees_.begin(), degrees_.end(), least) - degrees_.begin();
  }
  Index degree(Index j) const { return degrees_[j]; }
  bool eliminated(Index j) const { return degrees_[j] == kEliminated; }

  // Removes variable j and joins its neighbours into a clique. Appends them to `neighbours`.
  void eliminate(Index j, std::vector<std::uint32_t>& neighbours) {
    const Index first = neighbours.size();
    row(j)[j / 64] &= ~bit(j);
    for (Index w = 0; w < words_; ++w) {
      for (std::uint64_t rest = row(j)[w]; rest != 0; rest &= rest - 1) {
        neighbours.push_back(static_cast<std::uint32_t>(64 * w + std::countr_zero(rest)));
      }
    }
    for (Index k = first; k < neighbours.size(); ++k) {
      std::uint64_t* other = row(neighbours[k]);
      std::int32_t gained = 0;
      for (Index w = 0; w < words_; ++w) {
        const std::uint64_t fresh = row(j)[w] & ~other[w];
        if (fresh == 0) continue;
        other[w] |= fresh;
        gained += std::popcount(fresh);
      }
      other[j / 64] &= ~bit(j);
      degrees_[neighbours[k]] += gained - 1;
    }
    degrees_[j] = kEliminated;
  }

 private:
  static constexpr std::int32_t kEliminated = std::numeric_limits<std::int32_t>::max();
  static std::uint64_t bit(Index j) { return std::uint64_t{1} << (j % 64); }
  std::uint64_t* row(Index j) { return bits_.data() + j * words_; }

  Index words_;
  std::vector<std::uint64_t> bits_;
  std::vector<std::int32_t> degrees_;
};

}  // namespace

// The minimum degree ordering, for as long as a sparse column is cheaper than a dense one.
void PrecisionFactor::choose_order(const SparseSymmetric& matrix) {
  // An entry of a sparse column costs as much as this many of a dense one.
  constexpr Index kSparseEntryCost = 4;
  const Index order = matrix.order();
  EliminationGraph graph(matrix);
  variables_.clear();
  rows_.clear();
  starts_.assign(1, 0);
  while (variables_.size() < order) {
    const Index j = graph.least_degree_variable();
    if (graph.degree(j) * kSparseEntryCost > order - variables_.size()) break;
    graph.eliminate(j, rows_);
    variables_.push_back(j);
    starts_.push_back(rows_.size());
  }
  for (Index j = 0; j < order; ++j) {
    if (!graph.eliminated(j)) variables_.push_back(j);
  }
}

bool PrecisionFactor::factorize(const SparseSymmetric& matrix) {
  choose_order(matrix);
  const Index order = matrix.order();
  const Index sparse = sparse_count();
  std::vector<std::uint32_t> places(order);
  for (Index k = 0; k < order; ++k) places[variables_[k]] = static_cast<std::uint32_t>(k);
  for (std::uint32_t& row : rows_) row = places[row];
  // updates[j] lists the earlier sparse columns with an entry in row j, each from that entry down.
  std::vector<std::vector<Range>> updates(order);
  for (Index j = 0; j < sparse; ++j) {
    std::sort(rows_.data() + starts_[j], rows_.data() + starts_[j + 1]);
    for (Index k = starts_[j]; k < starts_[j + 1]; ++k)
      updates[rows_[k]].push_back({k, starts_[j + 1]});
  }
  values_.resize(rows_.size());
  pivots_.resize(sparse);

  // Writes A_j - sum_k L_jk L_k, over the sparse columns k < j, into a vector of zeros.
  const auto reduce = [&](Index j, double* column) {
    for (Index k = matrix.starts[variables_[j]]; k < matrix.starts[variables_[j] + 1]; ++k) {
      if (places[matrix.rows[k]] >= j) column[places[matrix.rows[k]]] = matrix.values[k];
    }
    for (const Range rest : updates[j]) {
      kernels::add(-values_[rest.begin], {&rows_[rest.begin], &values_[rest.begin], rest.size()},
                   column);
    }
  };
  std::vector<double> column(order);
  for (Index j = 0; j < sparse; ++j) {
    reduce(j, column.data());
    if (!(column[j] > 0)) return false;
    pivots_[j] = std::sqrt(column[j]);
    for (Index k = starts_[j]; k < starts_[j + 1]; ++k) {
      values_[k] = std::exchange(column[rows_[k]], 0) / pivots_[j];
    }
  }
  core_.resize(order - sparse, 0);
  // A rough count of the work that one entry of a sparse column causes in the core.
  constexpr double kOperationsPerEntry = 30;
  const int parts = threads_for(kOperationsPerEntry * static_cast<double>(rows_.size()));
  run_parts(parts, [&](int part) {
    std::vector<double> own(order);
    for (Index j = sparse + part; j < order; j += parts) {
      reduce(j, own.data());
      for (Index i = j; i < order; ++i)
        core_.column(j - sparse)[i - sparse] = std::exchange(own[i], 0);
    }
  });
  if (sparse < order && !blas::factorize(core_.view())) return false;
  long double sum = 0;
  for (Index j = 0; j < order; ++j) {
    sum += std::log(j < sparse ? pivots_[j] : core_.column(j - sparse)[j - sparse]);
  }
  log_determinant_ = static_cast<double>(2 * sum);
  return true;
}

// The panel holds `width` columns of the inverse X from `first` on, stored by rows. Given its rows
// in the dense core and zeros in the others, this solves L L' X = I for the others.
void PrecisionFactor::solve_panel(Index first, Index width, std::vector<double>& panel) const {
  const Index sparse = sparse_count();
  const auto row = [&](Index j) { return panel.data() + j * kPanelWidth; };
  std::vector<bool> reached(sparse);
  for (Index j = first; j < std::min(first + width, sparse); ++j) {
    row(j)[j - first] = 1;
    reached[j] = true;
  }
  for (Index j = first; j < sparse; ++j) {
    if (!reached[j]) continue;
    for (Index k = starts_[j]; k < starts_[j + 1] && rows_[k] < sparse; ++k) {
      kernels::add_scaled(multipliers_[k], row(j), kPanelWidth, row(rows_[k]));
      reached[rows_[k]] = true;
    }
    for (Index c = 0; c < kPanelWidth; ++c) row(j)[c] /= pivots_[j] * pivots_[j];
  }
  for (Index j = sparse; j-- > 0;) {
    const kernels::Lines<double> later{panel.data(), kPanelWidth, starts_[j + 1] - starts_[j],
                                       kPanelWidth, wide_rows_.data() + starts_[j]};
    kernels::add_lines(later, multipliers_.data() + starts_[j], row(j));
  }
}

void PrecisionFactor::invert(blas::View<double> inverse) {
  const Index order = variables_.size();
  const Index sparse = sparse_count();
  if (sparse < order) blas::invert_factorized(core_.view());
  wide_rows_.assign(rows_.begin(), rows_.end());
  multipliers_.resize(values_.size());
  for (Index j = 0; j < sparse; ++j) {
    for (Index k = starts_[j]; k < starts_[j + 1]; ++k) multipliers_[k] = -values_[k] / pivots_[j];
  }
  std::vector<Index> places(order);
  for (Index k = 0; k < order; ++k) places[variables_[k]] = k;

  // The core's columns come first: by symmetry, they give the core rows of the others.
  for (const Range columns : {Range{sparse, order}, Range{0, sparse}}) {
    const Index panels = (columns.size() + kPanelWidth - 1) / kPanelWidth;
    for_shares(panels, kPanelWidth * static_cast<double>(rows_.size() + order), [&](Range some) {
      std::vector<double> panel(order * kPanelWidth);
      for (Index index = some.begin; index < some.end; ++index) {
        const Index first = columns.begin + index * kPanelWidth;
        const Index width = std::min<Index>(kPanelWidth, columns.end - first);
        std::fill(panel.begin(), panel.end(), 0);
        for (Index j = sparse; j < order; ++j) {
          for (Index c = 0; c < width; ++c) {
            panel[j * kPanelWidth + c] = first < sparse
                                             ? inverse(variables_[first + c], variables_[j])
                                             : core_.column(j - sparse)[first + c - sparse];
          }
        }
        solve_panel(first, width, panel);
        constexpr Index kCacheLine = 64 / sizeof(double);
        for (Index left = 0; left < width; left += kCacheLine) {
          for (Index i = 0; i < order; ++i) {
            const double* from = panel.data() + places[i] * kPanelWidth;
            for (Index c = left; c < std::min(left + kCacheLine, width); ++c) {
              inverse.data[i + variables_[first + c] * inverse.stride] = from[c];
            }
          }
        }
      }
    });
  }
  core_ = {};
  blas::mirror_lower(inverse);
}

}  // namespace proxnewton
