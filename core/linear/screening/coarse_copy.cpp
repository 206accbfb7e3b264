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

// Block by block, padded as the columns are, and divided by their lengths to stay in range.
std::vector<float> CoarseCopy::in_single_precision(const arma::mat& residuals,
                                                   const arma::vec& lengths) const {
  const Index count = residuals.n_cols;
  std::vector<float> scaled(blocks_ * count * height_);
  for_shares(blocks_ * count, static_cast<double>(height_), [&](Range some) {
    for (Index line = some.begin; line < some.end; ++line) {
      const Range rows = block_rows(line / count);
      const Index k = line % count;
      const double* from = residuals.colptr(k) + rows.begin;
      const double factor = lengths[k] > 0 ? 1 / lengths[k] : 0;
      float* to = &scaled[line * height_];
#pragma omp simd
      for (Index i = 0; i < rows.size(); ++i) to[i] = static_cast<float>(factor * from[i]);
    }
  });
  return scaled;
}

void CoarseCopy::visit_own_products(std::span<const Index> features, const arma::mat& residuals,
                                    const arma::vec& lengths, const TileVisitor& visit) const {
  constexpr double kWorkPerProduct = 0.25;
  constexpr Index kTileFeatures = 256;
  constexpr Index kTileResiduals = 18;
  const Index count = residuals.n_cols;
  const std::vector<float> scaled = in_single_precision(residuals, lengths);
  const auto add_block = [&](Index block, Range run, Range few, float* sums, arma::mat& tile) {
    std::fill_n(sums, tile.n_elem, 0.0F);
    kernels::add_cross_dots(
        {&entries_[block * design_.features() * height_], height_, run.size(), height_,
         features.data() + run.begin},
        {&scaled[(block * count + few.begin) * height_], height_, few.size(), height_}, sums,
        run.size());
    for (Index k = 0; k < few.size(); ++k) {
      kernels::add_scaled(lengths[few.begin + k], sums + k * run.size(), run.size(),
                          tile.colptr(k));
    }
  };
  for_shares(features.size(), kWorkPerProduct * static_cast<double>(residuals.n_elem),
             [&](Range some) {
               std::vector<float> sums(std::min<Index>(kTileFeatures, some.size()) *
                                       std::min(kTileResiduals, count));
               std::vector<double> room(sums.size());
               for_runs(some, kTileFeatures, [&](Range run) {
                 for_runs({0, count}, kTileResiduals, [&](Range few) {
                   arma::mat tile(room.data(), run.size(), few.size(), false, true);
                   tile.zeros();
                   for (Index b = 0; b < blocks_; ++b) add_block(b, run, few, sums.data(), tile);
                   visit(run, few, tile);
                 });
               });
             });
}

void CoarseCopy::visit_products(std::span<const Index> features, const arma::mat& residuals,
                                const arma::vec& lengths, const TileVisitor& visit) const {
  if (!design_.ranks().split()) return visit_own_products(features, residuals, lengths, visit);
  arma::mat all(features.size(), residuals.n_cols, arma::fill::none);
  visit_own_products(features, residuals, lengths,
                     [&](Range run, Range few, const arma::mat& tile) {
                       all.submat(run.begin, few.begin, arma::size(tile)) = tile;
                     });
  design_.ranks().sum(entries_of(all));
  visit({0, all.n_rows}, {0, all.n_cols}, all);
}

}  // namespace proxnewton
