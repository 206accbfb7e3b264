// Coordinate sweeps find the face, and Newton steps minimize on it.
#include <proxnewton/registry.hpp>

#include "core/numeric/scan.hpp"
#include "subsolvers/faces/face_newton.hpp"
#include "subsolvers/faces/valley.hpp"
#include "subsolvers/sweeps/anderson_sweeps.hpp"
#include "subsolvers/sweeps/busy_sweeps.hpp"
#include "subsolvers/sweeps/coordinate_sweeps.hpp"
#include "subsolvers/sweeps/gradient_sweeps.hpp"

namespace proxnewton {
namespace {

double model_decrease(Subproblem& subproblem, const arma::vec& y, const arma::vec& model_gradient) {
  return subproblem.nonsmooth(subproblem.center()) - subproblem.nonsmooth(y) -
         inner(subproblem.gradient() + model_gradient, y - subproblem.center()) / 2;
}

// Rounding can leave H indefinite, and then the model falls for ever.
bool curves_up(Subproblem& subproblem, const arma::vec& y, const arma::vec& model_gradient) {
  const arma::vec step = y - subproblem.center();
  return inner(step, model_gradient - subproblem.gradient()) > 0;
}

class ActiveSet : public SubproblemSolver {
 public:
  void start(Objective& objective, const HessianApprox& hessian) override {
    objective_ = &objective;
    require_coordinate_descent(objective, hessian);
    if (objective.penalty().as<Faces>() == nullptr) {
      throw MissingCapability("penalty", Faces::kName);
    }
  }

  arma::vec solve(Subproblem& subproblem) override {
    if (subproblem.penalty().as<Faces>() == nullptr) throw Error("the restriction has no faces");
    if (subproblem.hessian().as<FastProducts>() != nullptr) {
      GradientSweeps sweeps(subproblem);
      return alternate(subproblem, sweeps);
    }
    CoordinateSweeps sweeps(subproblem);
    if (const auto* work = subproblem.hessian().as<UpdateWork>()) {
      solve_by_busy_sweeps(subproblem, sweeps, *work);
      return sweeps.point();
    }
    if (sweeps.has_blocks() &&
        solve_by_anderson_sweeps(subproblem, sweeps, sweeps_per_newton_solve(subproblem))) {
      return sweeps.point();
    }
    return alternate(subproblem, sweeps);
  }

 private:
  template <class Sweeps>
  arma::vec alternate(Subproblem& subproblem, Sweeps& sweeps) const {
    FaceNewton newton(subproblem, *objective_);
    Valley valley(subproblem);
    double lowest = kInfinity;
    double best_decrease = 0;
    bool stalling = false;
    for (int idle_rounds = 0; idle_rounds < kPatience;) {
      // Sweep for as long as the face is still changing.
      const double settled =
          kSettledCount + kSettledShare * static_cast<double>(sweeps.point().n_elem);
      arma::vec gradient;
      for (int count = 0; count < kMostSweeps; ++count) {
        const Index switched = sweeps.sweep();
        gradient = sweeps.model_gradient();
        if (subproblem.accepts(sweeps.point(), gradient)) return sweeps.point();
        if (static_cast<double>(switched) <= settled) break;
      }
      arma::vec y = sweeps.point();
      const bool moved = newton.improve(y, gradient, stalling);
      if (stalling && !curves_up(subproblem, y, gradient)) break;
      if (moved) {
        if (subproblem.accepts(y, gradient)) return y;
        sweeps.move_to(y);
      }
      const double residual = subproblem.residual(y, gradient);
      const double decrease = model_decrease(subproblem, y, gradient);
      stalling = stalling || !(residual < kGoodResidual * lowest);
      idle_rounds = residual < kAnyResidual * lowest || decrease > kAnyDecrease * best_decrease
                        ? 0
                        : idle_rounds + 1;
      best_decrease = std::max(best_decrease, decrease);
      lowest = std::min(lowest, residual);
      const bool searches = stalling && idle_rounds < kPatience;
      if (searches && valley.follow(y, gradient) && curves_up(subproblem, y, gradient))
        sweeps.move_to(y);
    }
    return sweeps.point();
  }

  // A round sweeps until at most kSettledCount + kSettledShare * size blocks enter or leave the
  // face.
  static constexpr int kMostSweeps = 6;
  static constexpr double kSettledCount = 2;
  static constexpr double kSettledShare = 0.02;
  // Once a round fails to shrink the residual by this factor, the slower and safer steps are added.
  static constexpr double kGoodResidual = 0.9;
  // A round is idle unless it shrinks the residual, or grows the model's decrease, by these
  // factors. Rounding errors in H can make every round idle, so the solve ends after kPatience in a
  // row.
  static constexpr double kAnyResidual = 0.99;
  static constexpr double kAnyDecrease = 1.05;
  static constexpr int kPatience = 5;

  Objective* objective_ = nullptr;
};

}  // namespace

void add_active_set(Registry& registry) {
  registry.add<ActiveSet>(
      {"active-set",
       "Alternates coordinate sweeps with Newton steps on the penalty's smooth face, by Cholesky "
       "factors or conjugate gradients."});
}

}  // namespace proxnewton
