#include "core/linear/screening/coarse_copy.hpp"

#include "core/kernels/coarse.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

constexpr Index kHighestBlock = 512;
constexpr Index kCoarseLanes = 16;
// So many columns of a block stay in the cache, in single precision.
constexpr Index kTileWidth = 64;

}  // namespace

double CoarseCopy::bytes(const Design& design) {
  return sizeof(std::int16_t) * static_cast<double>(design.features()) *
         (design.total_samples() / design.ranks().size() + kCoarseLanes);
}

double CoarseCopy::step(const Design::Column& column) {
  return column.largest * (1.0 / kernels::kLargestCoarse);
}

double CoarseCopy::error(const Design::Column& column) {
  constexpr double kSteps = 1.6;
  return kSteps * step(column);
}

CoarseCopy::CoarseCopy(const Design& design)
    : design_(design),
      blocks_(design.whole().rows() / kHighestBlock + 1),
      height_(round_up(design.whole().rows() / blocks_ + 1, kCoarseLanes)),
      entries_(blocks_ * height_ * design.features()) {
  const Index features = design.features();
  std::vector<ChosenColumn> columns(features);
  for (Index j = 0; j < features; ++j) {
    const Design::Column& own = design.columns()[j];
    columns[j] = {j, 0, own.centre, own.largest > 0 ? own.multiplier / step(own) : 0};
  }
  const arma::uvec rows = first_indices(design.whole().rows());
  const arma::vec ones(height_, arma::fill::ones);
  const Index tiles = round_up(features, kTileWidth) / kTileWidth * blocks_;
  for_shares(tiles, static_cast<double>(kTileWidth * height_), [&](Range some) {
    std::vector<float> tile(kTileWidth * height_);
    for (Index t = some.begin; t < some.end; ++t) {
      const Index first = t / blocks_ * kTileWidth;
      const Index width = std::min(kTileWidth, features - first);
      const Range block = block_rows(t % blocks_);
      for (Index j = 0; j < width; ++j) {
        std::fill_n(tile.data() + j * height_ + block.size(), height_ - block.size(), 0.0F);
      }
      design.whole().gather({{rows.memptr() + block.begin, block.size()},
                             std::span(columns).subspan(first, width),
                             whole_view(ones)},
                            blas::View<float>{tile.data(), block.size(), width, height_});
      kernels::round_to_coarse(tile.data(), width * height_,
                               &entries_[(t % blocks_ * features + first) * height_]);
    }
  });
}

Range CoarseCopy::block_rows(Index block) const {
  const Index rows = design_.whole().rows();
  return {std::min(block * height_, rows), std::min((block + 1) * height_, rows)};
}

arma::mat CoarseCopy::products(std::span<const Index> features, const arma::mat& residuals,
                               const arma::vec& lengths) const {
  constexpr double kWorkPerProduct = 0.25;
  const Index count = residuals.n_cols;
  arma::mat out(features.size(), count, arma::fill::zeros);
  for_shares(
      features.size(), kWorkPerProduct * static_cast<double>(residuals.n_elem), [&](Range some) {
        std::vector<float> scaled(height_ * count);
        std::vector<float> sums(kTileWidth * count);
        for (Index block = 0; block < blocks_; ++block) {
          // Residuals are divided by their lengths, to stay in the range of single precision.
          const Range rows = block_rows(block);
          for (Index k = 0; k < count; ++k) {
            const double* from = residuals.colptr(k) + rows.begin;
            const double factor = lengths[k] > 0 ? 1 / lengths[k] : 0;
            float* to = &scaled[k * height_];
#pragma omp simd
            for (Index i = 0; i < rows.size(); ++i) to[i] = static_cast<float>(factor * from[i]);
          }
          const kernels::Lines<std::int16_t> lines{&entries_[block * design_.features() * height_],
                                                   height_, features.size(), height_,
                                                   features.data()};
          for_runs(some, kTileWidth, [&](Range run) {
            std::fill(sums.begin(), sums.end(), 0.0F);
            kernels::add_cross_dots(lines.part(run.begin, run.size()),
                                    {scaled.data(), height_, count, height_}, sums.data(),
                                    kTileWidth);
            for (Index k = 0; k < count; ++k) {
              kernels::add_scaled(lengths[k], &sums[k * kTileWidth], run.size(),
                                  out.colptr(k) + run.begin);
            }
          });
        }
      });
  design_.ranks().sum(entries_of(out));
  return out;
}

}  // namespace proxnewton
