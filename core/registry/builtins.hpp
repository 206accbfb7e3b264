// Each component folder registers its own, by plain calls.
#pragma once

namespace proxnewton {

class Registry;

void add_losses(Registry& registry);
void add_penalties(Registry& registry);
void add_solver_parts(Registry& registry);
void add_subsolvers(Registry& registry);

}  // namespace proxnewton
