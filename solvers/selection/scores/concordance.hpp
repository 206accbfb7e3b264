// The share of pairs that a risk score puts in the right order, in n log n time.
#pragma once

#include "core/runtime/ranks.hpp"

namespace proxnewton {

// `times` has the columns (time, event) or (start, stop, event). Given a stratum per sample, pairs
// lie within one. They are those of all ranks' samples. NaN where no pair can be compared.
double concordance(const arma::mat& times, const arma::vec& risk, const arma::vec& weights,
                   const arma::mat& strata, const Ranks& ranks);

}  // namespace proxnewton
