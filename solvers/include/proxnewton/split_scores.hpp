/// \file
/// Scoring predictions whose rows are split over ranks.
#pragma once

#include <proxnewton/score.hpp>

namespace proxnewton {

/// As score(), of the rows of all ranks of `truth.communicator`, if that is not null. Each gives
/// its own rows, which may be none, and gets the same result. A fault that one finds is thrown on
/// all.
PROXNEWTON_API double split_score(Measure measure, const Choice& loss, const arma::mat& prediction,
                                  const Data& truth);

}  // namespace proxnewton
