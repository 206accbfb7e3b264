#include <proxnewton/registry.hpp>

#include "core/numeric/scan.hpp"
#include "solvers/searches/descent.hpp"

namespace proxnewton {
namespace {

class UnitStep : public LineSearch {
 public:
  std::optional<Step> search(Objective& objective, const Iterate& from, Direction direction,
                             const std::function<Direction(double)>& /*arc*/) override {
    constexpr int kMostHalvings = 100;
    for (int halvings = 0; halvings < kMostHalvings && !objective.interrupted(); ++halvings) {
      const double t = std::ldexp(1.0, -halvings);
      Iterate to = point_along(objective, from, direction, t);
      if (same_bits(to.x, from.x)) break;
      if (to.objective() < kInfinity) return Step{std::move(to), t};
    }
    return std::nullopt;
  }
};

}  // namespace

void add_unit_search(Registry& registry) {
  registry.add<UnitStep>({"unit",
                          "Takes the full step, and halves it only to stay in the domain. It may "
                          "diverge unless the start is near the solution."});
}

}  // namespace proxnewton
