#pragma once

#include <proxnewton/prox_operator.hpp>

#include "core/curvature/face_factor.hpp"
#include "core/curvature/feature_matrix.hpp"

namespace proxnewton {

// Preconditions I (x) G on a face, for a Gram matrix G. Each output has the Cholesky factor of G on
// its own features plus the face's curvature, and outputs that agree in both share one. The face's
// downdates couple the outputs, and are left to conjugate gradients.
template <class T>
class RepeatedFactor {
 public:
  void clear() { factors_.clear(); }

  // As Preconditioning::preconditioner.
  std::function<arma::vec(const arma::vec&)> cover(const kernels::Lines<T>& gram,
                                                   const FeatureVariables& variables,
                                                   const arma::vec& damping, const Face& face,
                                                   Index iterations);

 private:
  // One output's part of the face.
  struct Part {
    std::vector<Index> places;
    std::vector<Index> slots;
    // They scale its matrix to a unit diagonal: of H's entries, and of G's.
    std::vector<double> inverse_roots;
    std::vector<double> weights;
    // The output whose factor serves.
    Index owner = 0;
  };

  void assign_owners();
  arma::vec solve(const arma::vec& rhs);

  std::vector<Part> parts_;
  std::vector<FaceFactor<T>> factors_;
};

}  // namespace proxnewton
