// Which samples each fold holds out, and the data on either side.
#pragma once

#include <proxnewton/cross_validation.hpp>

namespace proxnewton {

// A loss with its data.
struct LossInput {
  Choice loss;
  Data data;
};

struct Split {
  arma::uvec training;
  arma::uvec held_out;
};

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
