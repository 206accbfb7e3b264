#include "core/registry/builtins.hpp"

namespace proxnewton {

void add_box_affine_constraint(Registry& registry);
void add_box_constraint(Registry& registry);
void add_deadzone_penalty(Registry& registry);
void add_eigenvalue_box_constraint(Registry& registry);
void add_elastic_net_penalty(Registry& registry);
void add_ellipsoid_constraint(Registry& registry);
void add_fused_penalty(Registry& registry);
void add_group_ball_constraint(Registry& registry);
void add_group_bounds_constraint(Registry& registry);
void add_group_lasso_penalty(Registry& registry);
void add_group_linf_penalty(Registry& registry);
void add_hinge_penalty(Registry& registry);
void add_l1_affine_penalty(Registry& registry);
void add_l1_ball_constraint(Registry& registry);
void add_l1_penalty(Registry& registry);
void add_l2_ball_constraint(Registry& registry);
void add_l2_penalty(Registry& registry);
void add_linf_ball_constraint(Registry& registry);
void add_linf_penalty(Registry& registry);
void add_max_eigenvalue_penalty(Registry& registry);
void add_max_penalty(Registry& registry);
void add_mcp_penalty(Registry& registry);
void add_none_penalty(Registry& registry);
void add_nonnegative_constraint(Registry& registry);
void add_nuclear_ball_constraint(Registry& registry);
void add_nuclear_penalty(Registry& registry);
void add_overlapping_group_lasso_penalty(Registry& registry);
void add_psd_constraint(Registry& registry);
void add_ridge_penalty(Registry& registry);
void add_scad_penalty(Registry& registry);
void add_second_order_cone_constraint(Registry& registry);
void add_simplex_constraint(Registry& registry);
void add_slope_penalty(Registry& registry);
void add_sparse_group_lasso_penalty(Registry& registry);
void add_spectral_ball_constraint(Registry& registry);
void add_spectral_penalty(Registry& registry);
void add_spectraplex_constraint(Registry& registry);
void add_total_variation_penalty(Registry& registry);
void add_trace_penalty(Registry& registry);

void add_penalties(Registry& registry) {
  add_box_affine_constraint(registry);
  add_box_constraint(registry);
  add_deadzone_penalty(registry);
  add_eigenvalue_box_constraint(registry);
  add_elastic_net_penalty(registry);
  add_ellipsoid_constraint(registry);
  add_fused_penalty(registry);
  add_group_ball_constraint(registry);
  add_group_bounds_constraint(registry);
  add_group_lasso_penalty(registry);
  add_group_linf_penalty(registry);
  add_hinge_penalty(registry);
  add_l1_affine_penalty(registry);
  add_l1_ball_constraint(registry);
  add_l1_penalty(registry);
  add_l2_ball_constraint(registry);
  add_l2_penalty(registry);
  add_linf_ball_constraint(registry);
  add_linf_penalty(registry);
  add_max_eigenvalue_penalty(registry);
  add_max_penalty(registry);
  add_mcp_penalty(registry);
  add_none_penalty(registry);
  add_nonnegative_constraint(registry);
  add_nuclear_ball_constraint(registry);
  add_nuclear_penalty(registry);
  add_overlapping_group_lasso_penalty(registry);
  add_psd_constraint(registry);
  add_ridge_penalty(registry);
  add_scad_penalty(registry);
  add_second_order_cone_constraint(registry);
  add_simplex_constraint(registry);
  add_slope_penalty(registry);
  add_sparse_group_lasso_penalty(registry);
  add_spectral_ball_constraint(registry);
  add_spectral_penalty(registry);
  add_spectraplex_constraint(registry);
  add_total_variation_penalty(registry);
  add_trace_penalty(registry);
}

}  // namespace proxnewton
