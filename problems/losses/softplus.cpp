#include "problems/losses/softplus.hpp"

#include <proxnewton/vectorized.hpp>

namespace proxnewton {

// All three come from exp(-|t|), which cannot overflow.
Softplus::Softplus(const arma::vec& t)
    : value(-arma::abs(t)), first(t.n_elem, arma::fill::none), second(t.n_elem, arma::fill::none) {
  exp_in_place(value);
  for (Index i = 0; i < t.n_elem; ++i) {
    const double larger = 1 / (1 + value[i]);
    first[i] = t[i] > 0 ? larger : value[i] * larger;
    second[i] = value[i] * larger * larger;
  }
  log1p_in_place(value);
  for (Index i = 0; i < t.n_elem; ++i) value[i] += std::max(t[i], 0.0);
}

arma::vec softplus_conjugate(const arma::vec& p) {
  arma::vec log_rest = -p;
  log1p_in_place(log_rest);
  arma::vec values = p;
  log_in_place(values);
  for (Index i = 0; i < p.n_elem; ++i) {
    if (p[i] > 0 && p[i] < 1) {
      values[i] = p[i] * values[i] + (1 - p[i]) * log_rest[i];
    } else {
      values[i] = p[i] == 0 || p[i] == 1 ? 0 : kInfinity;
    }
  }
  return values;
}

}  // namespace proxnewton
