#pragma once

#include <proxnewton/hessian.hpp>

namespace proxnewton {

// The problem's own units: the loss's Scales, or else what secants show.
class Units {
 public:
  explicit Units(Objective& objective);

  // Learns from a step between two points that both have gradients.
  void observe(const Iterate& from, const Iterate& to);

  // Drops what the steps have shown, so that the curvature is next measured along the gradient.
  // False where the loss states its own.
  bool forget_secant() {
    secant_ = 0;
    return stated_ == nullptr;
  }

  // About the diagonal of the Hessian on the subspace.
  arma::vec curvatures(const Iterate& point, const Subspace& subspace);

  // What the tolerance multiplies.
  double objective_scale(const Iterate& point);

 private:
  double secant(const Iterate& point);

  Objective& objective_;
  Scales* stated_;
  double secant_ = 0;
  double first_size_ = 0;
};

}  // namespace proxnewton
