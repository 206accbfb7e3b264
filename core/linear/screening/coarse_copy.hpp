#pragma once

#include "core/kernels/coarse.hpp"
#include "core/linear/design.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

// The design's columns, centred and scaled, as 16-bit multiples of a step: largest entry / 32767.
// Products with it read a quarter of the bytes, and run in single precision.
//
// Rounding an entry errs by half a step. A sum of 512 products in single precision errs by at most
// 512 * 2^-24 times the sum of their sizes, which is another step per unit of residual. So a
// column's product with r is within 1.6 steps times |r|_1 of the true one.
class CoarseCopy {
 public:
  static double bytes(const Design& design);
  static double step(const Design::Column& column) {
    return column.largest * (1.0 / kernels::kLargestCoarse);
  }
  // That bound, for |r|_1 = 1.
  static double error(const Design::Column& column) { return kErrorSteps * step(column); }

  explicit CoarseCopy(const Design& design);

  // Gets the products of a run of the features with a run of the residuals, a column for each.
  using TileVisitor = std::function<void(Range features, Range residuals, const arma::mat& tile)>;

  // The products of some features with each residual, in steps and over all ranks. `lengths` holds
  // the residuals' 1-norms. Threads call `visit` at once, with tiles that are still in the cache.
  void visit_products(std::span<const Index> features, const arma::mat& residuals,
                      const arma::vec& lengths, const TileVisitor& visit) const;

 private:
  static constexpr double kErrorSteps = 1.6;

  Range block_rows(Index block) const;
  std::vector<float> in_single_precision(const arma::mat& residuals,
                                         const arma::vec& lengths) const;
  void visit_own_products(std::span<const Index> features, const arma::mat& residuals,
                          const arma::vec& lengths, const TileVisitor& visit) const;

  const Design& design_;
  // The rows are cut into blocks of one height, padded with zeros. Each is stored by columns.
  Index blocks_;
  Index height_;
  Buffer<std::int16_t> entries_;
};

}  // namespace proxnewton
