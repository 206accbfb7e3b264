#include <proxnewton/registry.hpp>

#include "subsolvers/faces/valley.hpp"
#include "subsolvers/sweeps/anderson_sweeps.hpp"
#include "subsolvers/sweeps/coordinate_sweeps.hpp"

namespace proxnewton {
namespace {

class CoordinateDescent : public SubproblemSolver {
 public:
  void start(Objective& objective, const HessianApprox& hessian) override {
    require_coordinate_descent(objective, hessian);
  }

  arma::vec solve(Subproblem& subproblem) override {
    CoordinateSweeps sweeps(subproblem);
    if (sweeps.has_blocks() && solve_by_anderson_sweeps(subproblem, sweeps, kAndersonSweeps)) {
      return sweeps.point();
    }
    Valley valley(subproblem);
    for (Index count = 1;; ++count) {
      sweeps.sweep();
      arma::vec y = sweeps.point();
      arma::vec gradient = sweeps.model_gradient();
      if (subproblem.accepts(y, gradient)) return y;
      if (count >= kPlainSweeps && count % kSweepsPerValley == 0 && valley.follow(y, gradient))
        sweeps.move_to(y);
    }
  }

 private:
  static constexpr double kAndersonSweeps = 500;
  // A subproblem that takes more sweeps is badly conditioned, and is searched along its valley at
  // this interval.
  static constexpr Index kPlainSweeps = 100;
  static constexpr Index kSweepsPerValley = 10;
};

}  // namespace

void add_coordinate_descent(Registry& registry) {
  registry.add<CoordinateDescent>(
      {"coordinate-descent", "Sweeps over the coordinates or blocks, in a shuffled order."});
}

}  // namespace proxnewton
