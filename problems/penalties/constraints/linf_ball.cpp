// |x_j| <= radius
#include <proxnewton/registry.hpp>

#include "problems/penalties/constraints/box.hpp"
#include "problems/penalties/shared/layouts.hpp"
#include "problems/penalties/shared/standardized.hpp"

namespace proxnewton {

void add_linf_ball_constraint(Registry& registry) {
  registry.add(Role::kPenalty,
               {"linf-ball",
                "The constraint |w_j| <= radius, for each j.",
                {radius_spec(), coefficients_spec()}},
               [](Options options) {
                 const double radius = options.number("radius");
                 options.set("lower", arma::mat{-radius}).set("upper", arma::mat{radius});
                 return make_sized_set<BoxConstraint>(options);
               });
}

}  // namespace proxnewton
