#include "core/registry/builtins.hpp"

namespace proxnewton {

void add_cox_loss(Registry& registry);
void add_entropy_loss(Registry& registry);
void add_gamma_loss(Registry& registry);
void add_huber_loss(Registry& registry);
void add_kl_divergence_loss(Registry& registry);
void add_logdet_loss(Registry& registry);
void add_logistic_loss(Registry& registry);
void add_logsumexp_loss(Registry& registry);
void add_matrix_completion_loss(Registry& registry);
void add_multinomial_loss(Registry& registry);
void add_negative_binomial_loss(Registry& registry);
void add_ordinal_loss(Registry& registry);
void add_poisson_loss(Registry& registry);
void add_probit_loss(Registry& registry);
void add_quadratic_loss(Registry& registry);
void add_quantile_loss(Registry& registry);
void add_square_root_loss(Registry& registry);
void add_squared_loss(Registry& registry);
void add_squared_hinge_loss(Registry& registry);
void add_student_t_loss(Registry& registry);
void add_tweedie_loss(Registry& registry);

void add_losses(Registry& registry) {
  add_cox_loss(registry);
  add_entropy_loss(registry);
  add_gamma_loss(registry);
  add_huber_loss(registry);
  add_kl_divergence_loss(registry);
  add_logdet_loss(registry);
  add_logistic_loss(registry);
  add_logsumexp_loss(registry);
  add_matrix_completion_loss(registry);
  add_multinomial_loss(registry);
  add_negative_binomial_loss(registry);
  add_ordinal_loss(registry);
  add_poisson_loss(registry);
  add_probit_loss(registry);
  add_quadratic_loss(registry);
  add_quantile_loss(registry);
  add_square_root_loss(registry);
  add_squared_loss(registry);
  add_squared_hinge_loss(registry);
  add_student_t_loss(registry);
  add_tweedie_loss(registry);
}

}  // namespace proxnewton
