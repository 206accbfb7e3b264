#pragma once

#include "solvers/selection/validation/search.hpp"

namespace proxnewton {

// Cross-validates one loss under several penalties, which share its folds and their losses. Gives a
// candidate for each penalty and then each gamma of the grid, without its options and name.
std::vector<Candidate> validate_penalties(const Choice& loss, const Data& data,
                                          const std::vector<Choice>& penalties,
                                          const GridSettings& grid,
                                          const ValidationSettings& validation,
                                          const Settings& settings, KeyedStore store);

}  // namespace proxnewton
