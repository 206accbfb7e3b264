#pragma once

#include "core/separable/concave_part.hpp"
#include "solvers/methods/newton/local_model.hpp"

namespace proxnewton {

// The local model with a penalty's concave part c as it is, where LocalModel has its tangent:
//   m(y) = LocalModel(y) + c(y) - c(x) - c'(x)(y - x).
// With the tangent alone, steps converge only linearly, and each costs a pass over the data. Here
// the tangent is renewed in rounds that need only H. Each round solves a convex subproblem, and
// searches along the lines from the last two, as in the method of parallel tangents.
class ConcaveModel {
 public:
  ConcaveModel(Objective& objective, const ConcavePart& part, const Restriction& variables,
               LocalModel& model, const Iterate& from);

  // Lowers m further from the LocalModel's own direction. The result passes a line search's test
  // for a short enough step, or for the full one.
  Direction improved(Direction first, SubproblemSolver& subsolver);
  // c'(y) - c'(x) in the variables: what the LocalModel's gradient lacks at a point y.
  arma::vec missing_gradient(const Iterate& at) { return tangent_change(subspace_.values(at.x)); }

 private:
  struct Point {
    arma::vec y;
    // H (y - x).
    arma::vec product;
    // m(y), up to a constant.
    double value = 0;
  };

  double concave(const arma::vec& y, arma::vec* gradient);
  arma::vec tangent_change(const arma::vec& y);
  Point point_at(arma::vec y, arma::vec product);
  arma::vec gradient_at(const Point& point);
  Point stretched(const Point& behind, Point here);
  Point next_round(const Point& start, SubproblemSolver& subsolver);
  bool descends_at_first(const Point& point);
  std::optional<Direction> leap_to(const Point& point, double model_change);

  Objective& objective_;
  const ConcavePart& part_;
  LocalModel& model_;
  const Iterate& from_;
  const Subspace& subspace_;
  // The penalized variables, in the matrix that the penalty sees.
  Subspace penalized_;
  const ConcaveTerms* terms_;
  arma::vec repeats_;
  // For a penalty without such terms: that matrix, and the gradient there.
  arma::mat coefficients_;
  arma::mat slopes_;
  // c'(x), and the loss's own gradient.
  arma::vec tangent_;
  arma::vec loss_gradient_;
  double center_penalty_;
  // A bound on the rounding errors of m.
  double rounding_;
};

}  // namespace proxnewton
