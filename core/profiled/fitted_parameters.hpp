// Carries a loss's own parameters from the training samples to new ones, in its options.
#pragma once

#include <proxnewton/registry.hpp>

namespace proxnewton {

// Whether the loss declares the option of OwnParameters.
bool has_own_parameters(const Description& loss);

// The option's value as a row. Empty where it was not given.
arma::rowvec given_parameters(const Choice& loss, const Description& description);

// The loss with its parameters fixed at the best ones for these predictions of the data's samples.
// It is unchanged if it has none, if they are fixed already, or if no best ones are found.
Choice with_fitted_parameters(Choice loss, const arma::mat& prediction, const Data& data);

// Description::mean of the predictions, followed by any parameters as columns. Throws InputError
// where the loss has parameters and they are not given.
arma::mat mean_response(const Choice& loss, const Description& description, arma::mat prediction);

// What likeliest_class() takes: the predictions, or for ordered classes their probabilities.
arma::mat class_scores(const Choice& loss, const Description& description, arma::mat prediction);

}  // namespace proxnewton
