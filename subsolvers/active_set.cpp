// Coordinate sweeps find the face, and Newton steps minimize on it.
#include <proxnewton/registry.hpp>

#include "core/numeric/scan.hpp"
#include "subsolvers/coordinate_sweeps.hpp"
#include "subsolvers/face_newton.hpp"
#include "subsolvers/valley.hpp"

namespace proxnewton {
namespace {

double model_fall(Subproblem& subproblem, const arma::vec& y, const arma::vec& model_gradient) {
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
    require_coordinate_descent(objective, hessian);
    if (objective.penalty().as<Faces>() == nullptr) {
      throw MissingCapability("penalty", Faces::kName);
    }
  }

  arma::vec solve(Subproblem& subproblem) override {
    if (subproblem.penalty().as<Faces>() == nullptr) throw Error("the restriction has no faces");
    CoordinateSweeps sweeps(subproblem);
    FaceNewton newton(subproblem);
    Valley valley(subproblem);
    double lowest = kInfinity;
    double fallen = 0;
    bool stubborn = false;
    for (int idle_rounds = 0; idle_rounds < kPatience;) {
      // Sweep for as long as the face is still changing.
      const double settled = 2 + 0.02 * static_cast<double>(sweeps.point().n_elem);
      arma::vec gradient;
      for (int count = 0; count < kMostSweeps; ++count) {
        const Index switched = sweeps.sweep();
        gradient = sweeps.model_gradient();
        if (subproblem.accepts(sweeps.point(), gradient)) return sweeps.point();
        if (static_cast<double>(switched) <= settled) break;
      }
      arma::vec y = sweeps.point();
      const bool moved = newton.improve(y, gradient, stubborn);
      if (stubborn && !curves_up(subproblem, y, gradient)) break;
      if (moved) {
        if (subproblem.accepts(y, gradient)) return y;
        sweeps.move_to(y);
      }
      const double residual = subproblem.residual(y, gradient);
      const double fall = model_fall(subproblem, y, gradient);
      stubborn = stubborn || !(residual < 0.9 * lowest);
      idle_rounds = residual < 0.99 * lowest || fall > 1.05 * fallen ? 0 : idle_rounds + 1;
      fallen = std::max(fallen, fall);
      lowest = std::min(lowest, residual);
      const bool searches = stubborn && idle_rounds < kPatience;
      if (searches && valley.follow(y, gradient) && curves_up(subproblem, y, gradient))
        sweeps.move_to(y);
    }
    return sweeps.point();
  }

 private:
  // Rounds without a smaller residual or model, which H's own rounding errors can rule out.
  static constexpr int kPatience = 5;
  // In one round.
  static constexpr int kMostSweeps = 6;
};

}  // namespace

void add_active_set(Registry& registry) {
  registry.add<ActiveSet>(
      {"active-set",
       "Alternates coordinate sweeps with Newton steps on the penalty's smooth face, by Cholesky "
       "factors or conjugate gradients."});
}

}  // namespace proxnewton
