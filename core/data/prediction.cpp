#include "core/data/prediction.hpp"

#include "core/registry/messages.hpp"

namespace proxnewton {

std::shared_ptr<SmoothFunction> loss_of_predictions(const Choice& loss, const arma::mat& prediction,
                                                    const Data& data) {
  return make_loss(loss, {.samples = prediction,
                          .targets = data.targets,
                          .weights = data.weights,
                          .intercept = false,
                          .classes = data.classes,
                          .communicator = data.communicator});
}

void add_offset(arma::mat& prediction, const arma::mat& offset) {
  if (offset.empty()) return;
  if (offset.n_rows != prediction.n_rows ||
      (offset.n_cols != 1 && offset.n_cols != prediction.n_cols)) {
    throw InputError("the offset is " + shape_text(offset.n_rows, offset.n_cols) +
                     ", but the predictions are " +
                     shape_text(prediction.n_rows, prediction.n_cols));
  }
  for (Index i = 0; i < prediction.n_elem; ++i) prediction[i] += offset[i % offset.n_elem];
}

Index likeliest_class(const arma::mat& prediction, Index sample) {
  if (prediction.n_cols == 1) return prediction[sample] > 0 ? 1 : 0;
  Index best = 0;
  for (Index k = 1; k < prediction.n_cols; ++k) {
    if (prediction.at(sample, k) > prediction.at(sample, best)) best = k;
  }
  return best;
}

}  // namespace proxnewton
