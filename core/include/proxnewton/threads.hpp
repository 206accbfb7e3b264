/// \file
/// Limits the threads of calls that take no Settings.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

/// Runs `work`, in which the library and its BLAS use `count` threads: for making a loss, scoring
/// or predicting, and wherever a setting leaves the count at zero. A `count` of zero stands for the
/// cores that the process may use. Throws InputError unless it is from 0 to 4096.
PROXNEWTON_API void with_threads(int count, const std::function<void()>& work);

}  // namespace proxnewton
