/// \file
/// Elementary functions of whole arrays, in place, with the CPU's widest instructions. They are
/// accurate to a few units in the last place, and treat overflow, zero and NaN as `std` does.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

PROXNEWTON_API void exp_in_place(arma::mat& values);
PROXNEWTON_API void log_in_place(arma::mat& values);
PROXNEWTON_API void log1p_in_place(arma::mat& values);

}  // namespace proxnewton
