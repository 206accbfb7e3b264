// The share of pairs that a risk score puts in the right order, in n log n time.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// `times` has the columns (time, event) or (start, stop, event). Given a stratum per sample, pairs
// lie within one. NaN where no pair can be compared.
double concordance(const arma::mat& times, const arma::vec& risk, const arma::vec& weights,
                   const arma::mat& strata = {});

}  // namespace proxnewton
