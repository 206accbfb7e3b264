// What a linear model says of samples.
#pragma once

#include <proxnewton/registry.hpp>

namespace proxnewton {

inline bool is_classifier(Input input) {
  return input == Input::kTwoClasses || input == Input::kClasses || input == Input::kOrderedClasses;
}

inline bool predicts_targets(Input input) {
  return input != Input::kCovariance && input != Input::kMatrix && input != Input::kNothing;
}

// The loss on the data's targets, with the predictions as its features and no intercept. It borrows
// the predictions.
std::shared_ptr<SmoothFunction> loss_of_predictions(const Choice& loss, const arma::mat& prediction,
                                                    const Data& data);

// One offset column serves every output.
void add_offset(arma::mat& prediction, const arma::mat& offset);

// The place of a sample's likeliest class. One column is the second class's score against the
// first.
Index likeliest_class(const arma::mat& prediction, Index sample);

}  // namespace proxnewton
