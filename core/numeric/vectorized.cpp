#include <proxnewton/vectorized.hpp>

#include "core/kernels/kernels.hpp"

namespace proxnewton {

void exp_in_place(arma::mat& values) { kernels::exp(values.memptr(), values.n_elem); }
void log_in_place(arma::mat& values) { kernels::log(values.memptr(), values.n_elem); }
void log1p_in_place(arma::mat& values) { kernels::log1p(values.memptr(), values.n_elem); }

}  // namespace proxnewton
