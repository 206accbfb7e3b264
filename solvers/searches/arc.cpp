// Solves the subproblem with H / t, for t = 1, beta, beta^2, ... until f falls enough.
#include <proxnewton/registry.hpp>

#include "solvers/searches/descent.hpp"

namespace proxnewton {
namespace {

class ArcSearch : public LineSearch {
 public:
  explicit ArcSearch(const Options& options)
      : alpha_(options.number("alpha")), beta_(options.number("beta")) {}

  std::optional<Step> search(Objective& objective, const Iterate& from, Direction direction,
                             const std::function<Direction(double)>& arc) override {
    const bool by_gradients = hidden_by_rounding(from, direction);
    for (double t = 1; !objective.interrupted(); direction = arc(t)) {
      Iterate to = full_step(objective, direction);
      // A step that is too short for values to judge would hide a wrong gradient.
      const bool credible = by_gradients || to.objective() < from.objective();
      if (credible && descends_enough(from, to, direction, 1, alpha_))
        return Step{std::move(to), t};
      t = shortened(t, beta_);
      if (direction.curvature == 0 || t < shortest_step(by_gradients)) break;
    }
    return std::nullopt;
  }

 private:
  double alpha_;
  double beta_;
};

}  // namespace

void add_arc_search(Registry& registry) {
  registry.add<ArcSearch>(
      {"arc",
       "Solves the subproblem again with H / t for each shorter step t, so that "
       "every trial point has the penalty's structure, such as exact zeros.",
       descent_option_specs()});
}

}  // namespace proxnewton
