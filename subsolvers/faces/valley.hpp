// In a narrow valley of the model, a subsolver creeps in one direction. A search along it skips
// those steps.
#pragma once

#include <proxnewton/subproblem.hpp>

namespace proxnewton {

// The t > 0 at which a convex function with change(0) = 0 is about lowest. Zero if none is lower.
double lowest_along(const std::function<double(double)>& change);

class Valley {
 public:
  explicit Valley(Subproblem& subproblem)
      : subproblem_(subproblem), last_(subproblem.center()), before_last_(last_) {}

  // Moves y further along the lines from the last two points that it was given, as in the method of
  // parallel tangents. Updates the model's gradient, and returns whether y moved. The new y may lie
  // just outside a constraint, within its tolerance for rounding, so a proximal step must follow.
  bool follow(arma::vec& y, arma::vec& model_gradient);

 private:
  bool extend(const arma::vec& behind, arma::vec& y, arma::vec& model_gradient);

  Subproblem& subproblem_;
  arma::vec last_;
  arma::vec before_last_;
};

}  // namespace proxnewton
