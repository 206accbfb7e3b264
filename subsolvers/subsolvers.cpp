#include "core/registry/builtins.hpp"

namespace proxnewton {

void add_coordinate_descent(Registry& registry);
void add_active_set(Registry& registry);
void add_first_order_subsolvers(Registry& registry);
void add_fista_newton(Registry& registry);
void add_rank_one_subsolver(Registry& registry);
void add_low_rank_subsolver(Registry& registry);

void add_subsolvers(Registry& registry) {
  add_coordinate_descent(registry);
  add_active_set(registry);
  add_first_order_subsolvers(registry);
  add_fista_newton(registry);
  add_rank_one_subsolver(registry);
  add_low_rank_subsolver(registry);
}

}  // namespace proxnewton
