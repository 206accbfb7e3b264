#pragma once

#include <proxnewton/prox_operator.hpp>

#include "core/separable/concave_terms.hpp"

namespace proxnewton {

// An Objective that moves a penalty's concave part into its smooth part may also derive from this.
// Objective is released, so it cannot gain these.
class ConcavePart {
 public:
  virtual ~ConcavePart() = default;

  virtual bool has_concave_part() const = 0;
  // Its value at the point without the intercept. Overwrites `gradient`, unless that is null.
  virtual double concave_part_of(const arma::mat& coefficients, arma::mat* gradient) const = 0;
  // Null unless it is a sum over single coordinates.
  virtual const ConcaveTerms* concave_terms() const = 0;
};

}  // namespace proxnewton
