// The subsolvers `fista` and `sparsa`, which need only products with H and the proximal mapping.
#include "subsolvers/first_order.hpp"

#include <proxnewton/registry.hpp>

#include "core/first_order/first_order.hpp"
#include "subsolvers/faces/valley.hpp"
#include "subsolvers/low_rank/rank_one.hpp"

namespace proxnewton {
namespace {

template <class Iteration>
class FirstOrderSubsolver : public SubproblemSolver {
 public:
  explicit FirstOrderSubsolver(const Options& options) : iteration_(options) {}

  arma::vec solve(Subproblem& subproblem) override {
    const auto* form = subproblem.hessian().as<RankOneForm>();
    if (form != nullptr && form->rank_one().empty()) {
      if (auto exact = rank_one_minimizer(subproblem, *form)) return std::move(*exact);
    }
    const Landscape model{subproblem, subproblem.metric(),
                          [&](arma::mat& z, double step) { subproblem.metric_prox(z, step); },
                          true};
    // The metric is near H's diagonal, so 1 is near the mean curvature.
    iteration_.begin(model, {subproblem.center(), subproblem.gradient()}, 1);
    Valley valley(subproblem);
    for (Index count = 1; iteration_.advance(true); ++count) {
      const Iterate& point = iteration_.point();
      if (subproblem.accepts(column(point.x), column(point.gradient))) break;
      if (iteration_.stalled()) break;
      if (count < kPlainSteps || count % kStepsPerValley != 0) continue;
      const arma::vec reached = point.x;
      arma::vec y = reached;
      arma::vec gradient = point.gradient;
      if (!valley.follow(y, gradient)) continue;
      iteration_.begin(model, {y, gradient}, iteration_.stiffness());
      if (!iteration_.advance(true)) return reached;
    }
    return iteration_.point().x;
  }

 private:
  // A subproblem that takes more steps is badly conditioned, and is searched along its valley at
  // this interval.
  static constexpr Index kPlainSteps = 400;
  static constexpr Index kStepsPerValley = 50;
  // A view that is only read.
  static arma::vec column(const arma::mat& values) {
    return {const_cast<double*>(values.memptr()), values.n_elem, false, true};
  }

  Iteration iteration_;
};

}  // namespace

std::unique_ptr<SubproblemSolver> make_fista_subsolver() {
  return std::make_unique<FirstOrderSubsolver<Fista>>(Options{{"restart", true}});
}

void add_first_order_subsolvers(Registry& registry) {
  registry.add<FirstOrderSubsolver<Fista>>(
      {"fista", "Accelerated proximal gradient steps on the model. Fits every penalty and Hessian.",
       Fista::option_specs()});
  registry.add<FirstOrderSubsolver<Sparsa>>(
      {"sparsa", "Spectral proximal gradient steps on the model. Fits every penalty and Hessian.",
       Sparsa::option_specs()});
}

}  // namespace proxnewton
