#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// A capability of a Curvature whose true diagonal would cost more than many products.
class RoughDiagonal {
 public:
  static constexpr std::string_view kName = "rough-diagonal";
  virtual ~RoughDiagonal() = default;
  // Positive numbers that serve as the subproblem's metric.
  virtual const arma::vec& rough_diagonal() const = 0;
};

}  // namespace proxnewton
