#pragma once

#include <proxnewton/subproblem.hpp>

namespace proxnewton {

// Levenberg's damping of the steps on a face without a factor: H gains mu times the metric. A face
// with more variables than H has rank is singular, and a step on it crosses so many edges that it
// is no use. mu then becomes 4 max(mu, the curvature along that step). Any other step halves it.
class FaceDamping {
 public:
  void raise(double curvature) { mu_ = std::min(kGrowth * std::fmax(mu_, curvature), kLargest); }
  void lower() { mu_ /= kDecay; }
  double value() const { return mu_; }

 private:
  static constexpr double kGrowth = 4;
  static constexpr double kDecay = 2;
  static constexpr double kLargest = 1e2;

  double mu_ = 0;
};

// Newton steps on the face of a subproblem's penalty, by preconditioned conjugate gradients.
// Coordinates that would leave the face are pinned to its edge, and the rest solved again.
class FaceNewton {
 public:
  // Conjugate gradients end early once `objective` is interrupted.
  FaceNewton(Subproblem& subproblem, Objective& objective);

  // Lowers the model from y, and updates y and its gradient. False where it found no decrease.
  // `thorough` also tries the classical active-set method, which is slower but descends even on a
  // nearly singular face.
  bool improve(arma::vec& y, arma::vec& model_gradient, bool thorough);

 private:
  // A step in all variables, with H times it and the change of the model.
  struct Move {
    arma::vec step;
    arma::vec product;
    double change = 0;
  };

  Face face_at(const arma::vec& y) const;
  void minimize_on(const Face& free, Move& move, double tolerance);
  arma::vec face_residual(const Face& free, const Move& move) const;
  arma::uvec clip(Move& move) const;
  arma::vec moved(const Move& move) const;
  void assess(Move& move);
  double first_edge(const arma::vec& from, const arma::vec& direction) const;
  Move shortened(const Move& full);
  Move by_single_edges(Move ahead, double tolerance);

  Subproblem& subproblem_;
  Objective& objective_;
  const Faces& faces_;
  Preconditioning* preconditioning_;
  Index iterations_ = 0;
  FaceDamping damping_;

  // The step under way.
  Face face_;
  arma::vec y_;
  arma::vec gradient_;
  double penalty_ = 0;
};

}  // namespace proxnewton
