#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// A capability of a ConcaveSplit whose concave part is a sum over coordinates, with terms that are
// zero at zero. A subproblem then evaluates it on its own variables alone.
class ConcaveTerms {
 public:
  static constexpr std::string_view kName = "concave-terms";
  virtual ~ConcaveTerms() = default;

  // The sum of repeats[k] times the term of coordinates[k] at values[k]. Where `slopes` is not
  // null, it receives the derivatives of that sum.
  virtual double concave_terms(std::span<const Index> coordinates, const double* repeats,
                               const double* values, double lambda, double* slopes) const = 0;
};

}  // namespace proxnewton
