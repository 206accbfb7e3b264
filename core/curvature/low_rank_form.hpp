// What the subsolver `low-rank` reads of a Curvature. Users get it from low_rank_curvature().
#pragma once

#include <proxnewton/quasi_newton.hpp>

#include "core/curvature/tall_matrix.hpp"

namespace proxnewton {

// A capability of a Curvature:
//   H = D + F diag(signs) F',   D = diag(scale / V.weights),   F = V T,
// where V has few columns and each sign is 1 or -1.
class LowRankForm {
 public:
  static constexpr std::string_view kName = kLowRankForm;
  virtual ~LowRankForm() = default;

  // V. A subsolver may change which of its rows are free.
  virtual TallMatrix& columns() = 0;
  virtual double scale() const = 0;
  // T.
  virtual const arma::mat& transform() const = 0;
  virtual const arma::vec& signs() const = 0;
};

}  // namespace proxnewton
