// Which samples each fold holds out, and the data on either side.
#pragma once

#include <proxnewton/cross_validation.hpp>

#include "core/runtime/ranks.hpp"

namespace proxnewton {

// A loss with its data.
struct LossInput {
  Ranks ranks() const { return Ranks(data.communicator.get()); }

  Choice loss;
  Data data;
};

struct Split {
  arma::uvec training;
  arma::uvec held_out;
};

// As make_folds() on the rows of all ranks, of which it returns this rank's.
arma::uvec make_split_folds(const Data& data, Input input, Index count, std::uint64_t seed);

// The sorted samples that each fold holds out. A class that lies wholly in one fold is never held
// out, so that every training set has every class; `notes` then says so.
std::vector<arma::uvec> held_out_samples(const arma::uvec& folds, const Data& data, Input input,
                                         std::vector<std::string>& notes);

Split split_samples(const arma::uvec& held_out, Index samples);

// These rows of the targets, weights, offset and per-sample options. The features are left empty.
LossInput targets_of(const LossInput& whole, const arma::uvec& rows);

// The weights, which are 1 where the data give none.
arma::vec sample_weights(const Data& data);

}  // namespace proxnewton
