#include "problems/penalties/constraints/box.hpp"

#include <proxnewton/registry.hpp>

#include "problems/penalties/shared/layouts.hpp"

namespace proxnewton {

void add_box_constraint(Registry& registry) {
  registry.add<BoxConstraint>({.name = "box",
                               .help = "The constraint lower_j <= w_j <= upper_j.",
                               .options = separable_specs({"lower", "upper"}),
                               .example = [](const Layout&) {
                                 return Options{{"lower", -0.25}, {"upper", 0.5}};
                               }});
}

}  // namespace proxnewton
