#pragma once

#include <proxnewton/prox_operator.hpp>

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

// A capability of a loss: as StartingPoint, under a weighted l1 norm plus such terms.
class ConcaveStart {
 public:
  static constexpr std::string_view kName = "concave-start";
  virtual ~ConcaveStart() = default;

  struct Request {
    Thresholds thresholds;
    const ConcaveTerms& terms;
    double lambda;
    double tolerance;
    std::function<bool()> interrupted;
  };
  virtual arma::mat concave_start(const arma::mat& warm, const Request& request) = 0;
};

}  // namespace proxnewton
