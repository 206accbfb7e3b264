/// \file
/// The whole library.
#pragma once

#include <proxnewton/block_penalty.hpp>
#include <proxnewton/check_loss.hpp>
#include <proxnewton/check_penalty.hpp>
#include <proxnewton/communicator.hpp>
#include <proxnewton/cross_validation.hpp>
#include <proxnewton/files.hpp>
#include <proxnewton/iterative_prox.hpp>
#include <proxnewton/linear_model.hpp>
#include <proxnewton/mappings.hpp>
#include <proxnewton/model.hpp>
#include <proxnewton/path.hpp>
#include <proxnewton/penalty_combinators.hpp>
#include <proxnewton/plots.hpp>
#include <proxnewton/presets.hpp>
#include <proxnewton/profiled_loss.hpp>
#include <proxnewton/quasi_newton.hpp>
#include <proxnewton/reports.hpp>
#include <proxnewton/separable_penalty.hpp>
#include <proxnewton/smooth_combinators.hpp>
#include <proxnewton/solve.hpp>
#include <proxnewton/split_files.hpp>
#include <proxnewton/threads.hpp>
#include <proxnewton/vectorized.hpp>
