#include "core/registry/builtins.hpp"

namespace proxnewton {

void add_proximal_newton(Registry& registry);
void add_exact_hessian(Registry& registry);
void add_sampled_hessian(Registry& registry);
void add_backtracking(Registry& registry);
void add_adaptive_stop(Registry& registry);
void add_arc_search(Registry& registry);
void add_unit_search(Registry& registry);
void add_adaptive_descent_stop(Registry& registry);
void add_constant_stops(Registry& registry);
void add_bfgs_hessian(Registry& registry);
void add_lbfgs_hessian(Registry& registry);
void add_one_step_hessians(Registry& registry);
void add_first_order_methods(Registry& registry);

void add_solver_parts(Registry& registry) {
  add_proximal_newton(registry);
  add_exact_hessian(registry);
  add_sampled_hessian(registry);
  add_backtracking(registry);
  add_adaptive_stop(registry);
  add_arc_search(registry);
  add_unit_search(registry);
  add_adaptive_descent_stop(registry);
  add_constant_stops(registry);
  add_bfgs_hessian(registry);
  add_lbfgs_hessian(registry);
  add_one_step_hessians(registry);
  add_first_order_methods(registry);
}

}  // namespace proxnewton
