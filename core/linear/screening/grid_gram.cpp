#include "core/linear/screening/grid_gram.hpp"

#include <atomic>

#include "core/linear/screening/column_grid.hpp"
#include "core/numeric/matrix_view.hpp"
#include "core/runtime/buffer.hpp"
#include "core/runtime/large_matrix.hpp"

namespace proxnewton {
namespace {

// Some rows of the design as integers: entry (i, j) is mean_j + step_j (code_ij - mean code_j).
class GridPanel {
 public:
  explicit GridPanel(const Design& design)
      : design_(design),
        order_(design.columns().size()),
        lines_(round_up(order_, 4)),
        grids_(order_),
        codes_(lines_ * kStride),
        steps_(order_),
        means_(order_),
        sums_(order_) {
    std::fill(codes_.data() + order_ * kStride, codes_.data() + codes_.size(), 0);
    for (Index j = 0; j < order_; ++j) stored_.push_back({j < design.features() ? j : kNowhere});
  }

  // Returns false where a column has no grid.
  bool load(std::span<const Index> rows) {
    rows_ = rows.size();
    std::atomic<bool> fits = true;
    for_shares(order_, kWorkPerCode * static_cast<double>(rows_), [&](Range some) {
      arma::mat tile(kTileRows, kTileColumns, arma::fill::none);
      for_runs({0, rows_}, kTileRows, [&](Range run) {
        for_runs(some, kTileColumns, [&](Range columns) {
          if (fits && !load_tile(rows, run, columns, tile)) fits = false;
        });
      });
      for (Index j = some.begin; fits && j < some.end; ++j) finish_column(j);
    });
    return fits;
  }

  // Adds the rows' products to the lower triangle.
  void add_products(arma::mat& gram) const {
    const Index strips = round_up(lines_, kStripWidth) / kStripWidth;
    const int parts = threads_for(kWorkPerPair * static_cast<double>(rows_ * order_ * order_));
    std::atomic<Index> next = 0;
    // Each strip is one thread's, so the order in which they are taken changes no sum.
    run_parts(parts, [&](int /*part*/) {
      for (Index strip = next++; strip < strips; strip = next++) add_strip(strip, gram);
    });
  }

 private:
  // Lines that are a multiple of 4 KB apart would compete for the same places in the cache.
  static constexpr Index kStride = kernels::kLongestGridLine + kernels::kGridLanes;
  static constexpr Index kTileRows = 128;
  static constexpr Index kTileColumns = 200;
  static constexpr Index kStripWidth = 32;
  static constexpr double kWorkPerCode = 4;
  static constexpr double kWorkPerPair = 1.0 / 32;

  bool load_tile(std::span<const Index> rows, Range run, Range columns, arma::mat& tile) {
    design_.whole().gather(
        {rows.subspan(run.begin, run.size()),
         std::span(stored_).subspan(columns.begin, columns.size()), whole_view(ones_)},
        whole_view(tile).part(0, 0, run.size(), columns.size()));
    for (Index j = columns.begin; j < columns.end; ++j) {
      const std::span values(tile.colptr(j - columns.begin), run.size());
      if (!grids_[j].append(values, &codes_[j * kStride], run.begin)) return false;
    }
    return true;
  }

  void finish_column(Index j) {
    std::int16_t* codes = &codes_[j * kStride];
    std::fill(codes + rows_, codes + round_up(rows_, kernels::kGridLanes), 0);
    std::int32_t sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index i = 0; i < rows_; ++i) sum += codes[i];
    const Design::Column& column = design_.columns()[j];
    sums_[j] = sum;
    steps_[j] = column.multiplier * grids_[j].step();
    means_[j] = column.multiplier * (grids_[j].origin() - column.centre) +
                steps_[j] * sums_[j] / static_cast<double>(rows_);
  }

  // With m rows, m (k_i'k_j) - sum(k_i) sum(k_j) is an integer under 2^53. So centring it is exact.
  void add_strip(Index strip, arma::mat& gram) const {
    const Index first = strip * kStripWidth;
    const Index width = std::min(kStripWidth, lines_ - first);
    const Index height = lines_ - first;
    const Index length = round_up(rows_, kernels::kGridLanes);
    std::vector<std::int32_t> dots(height * width);
    kernels::grid_cross_dots({&codes_[first * kStride], kStride, height, length},
                             {&codes_[first * kStride], kStride, width, length}, dots.data(),
                             height);
    const auto rows = static_cast<double>(rows_);
    const double* steps = steps_.memptr();
    const double* means = means_.memptr();
    const double* sums = sums_.memptr();
    for (Index j = first; j < std::min(first + width, order_); ++j) {
      const std::int32_t* own = &dots[(j - first) * height];
      const double step = steps[j] / rows;
      const double mean = means[j] * rows;
      const double sum = sums[j];
      double* out = gram.colptr(j);
#pragma omp simd
      for (Index i = j; i < order_; ++i) {
        out[i] += steps[i] * (rows * own[i - first] - sums[i] * sum) * step + means[i] * mean;
      }
    }
  }

  const Design& design_;
  Index order_;
  // The order, rounded up for the kernel.
  Index lines_;
  Index rows_ = 0;
  std::vector<ChosenColumn> stored_;
  arma::vec ones_ = arma::ones(kTileRows);
  std::vector<ColumnGrid> grids_;
  Buffer<std::int16_t> codes_;
  arma::vec steps_;
  arma::vec means_;
  // Of the codes.
  arma::vec sums_;
};

}  // namespace

std::optional<arma::mat> grid_gram(const Design& design, std::span<const double> weights) {
  if (design.ranks().split() || design.costs().copy_per_entry < kInfinity) return std::nullopt;
  const double weight = *std::ranges::max_element(weights);
  std::vector<Index> rows;
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] != 0 && weights[i] != weight) return std::nullopt;
    if (weights[i] != 0) rows.push_back(i);
  }
  GridPanel panel(design);
  arma::mat gram;
  for (Index first = 0; first < rows.size(); first += kernels::kLongestGridLine) {
    const Index count = std::min<Index>(kernels::kLongestGridLine, rows.size() - first);
    if (!panel.load(std::span(rows).subspan(first, count))) return std::nullopt;
    if (first == 0) set_large_zeros(gram, design.columns().size(), design.columns().size());
    panel.add_products(gram);
  }
  if (gram.empty()) return std::nullopt;
  gram *= weight;
  blas::mirror_lower(whole_view(gram), 0);
  return gram;
}

}  // namespace proxnewton
