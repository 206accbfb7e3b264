#include "solvers/selection/sparsity.hpp"

#include "core/numeric/scan.hpp"
#include "solvers/driver/driver.hpp"

namespace proxnewton {

// The probe has one large entry among small ones of both signs. Zeros count unless all entries
// vanish together, as they do under any norm; but each block of a separable penalty may.
bool selects_coefficients(SmoothFunction& loss, ProxOperator& penalty) {
  constexpr double kSmall = 1e-8;
  prepare_problem(loss, penalty, {});
  if (!penalty.needs_lambda()) return false;
  const auto* split = penalty.as<ConcaveSplit>();
  const ProxOperator& convex = split == nullptr ? penalty : split->convex_part();
  const Shape shape = loss.shape();
  arma::mat probe(shape.penalized_rows(), shape.columns, arma::fill::none);
  for (Index j = 0; j < probe.n_elem; ++j) probe[j] = kSmall * (hashed_fraction(j) - 0.5);
  if (shape.symmetric) probe = arma::symmatu(probe);
  probe[0] = 1;
  const bool by_blocks = convex.as<Separable>() != nullptr || probe.n_elem == 1;
  for (const double lambda : {1e-4, 1e-1, 1e-7, 1e2, 1e8}) {
    arma::mat z = probe;
    checked_prox(convex, z, 1, lambda);
    Index nonzeros = 0;
    for_each_nonzero(z, [&](Index /*coordinate*/) { ++nonzeros; });
    if (nonzeros < z.n_elem && (nonzeros > 0 || by_blocks)) return true;
  }
  return false;
}

void require_selection(bool selects, const std::string& user) {
  if (selects) return;
  throw InputError(user +
                   " needs a penalty whose lambda sets some coefficients to zero, such as l1: this "
                   "one selects none");
}

}  // namespace proxnewton
