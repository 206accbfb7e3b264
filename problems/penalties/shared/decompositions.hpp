// Singular values and eigenvalues. Each throws Error where LAPACK fails, as it does on NaN.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// left diag(values) right'. Singular values fall; eigenvalues rise.
struct Factored {
  arma::mat left;
  arma::vec values;
  arma::mat right;

  // The cost is proportional to the count of nonzero values.
  arma::mat product() const;
  // Keeps the singular values that are above the threshold.
  void truncate(double threshold);
};

Factored singular_factors(const arma::mat& x);
arma::vec singular_values(const arma::mat& x);
Factored eigen_factors(const arma::mat& symmetric);
arma::vec eigenvalues(const arma::mat& symmetric);

// From the eigenvalues of x'x, at a third of the cost. The error is about sqrt(epsilon) |x|.
arma::vec rough_singular_values(const arma::mat& x);

// Finds the singular triplets above a threshold, for a sequence of similar matrices.
class LeadingTriplets {
 public:
  Factored above(const arma::mat& z, double threshold);
  // The same, or nothing where there are so many that a full decomposition is cheaper.
  std::optional<Factored> few_above(const arma::mat& z, double threshold) const;

 private:
  // The last result's right vectors.
  arma::mat start_;
};

}  // namespace proxnewton
