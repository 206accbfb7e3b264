#include "core/data/per_sample.hpp"

#include "core/data/column_statistics.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {

const arma::mat& checked_per_sample(const arma::mat& values, const std::string& name,
                                    Index samples) {
  if (values.n_rows != samples) {
    throw InputError("there are " + std::to_string(samples) + " samples, but " +
                     std::to_string(values.n_rows) + " rows of " + name);
  }
  for (Index k = 0; k < values.n_elem; ++k) {
    if (std::abs(values[k]) <= kLargestValue) continue;
    throw InputError("the " + name + " must be finite, and at most 1e150 in size, but sample " +
                     std::to_string(k % samples + 1) + " has " + text(values[k]));
  }
  return values;
}

arma::mat offset_per_output(const Data& data, Index outputs) {
  if (data.offset.empty()) return {};
  checked_per_sample(data.offset, "offsets", data.samples.rows());
  if (data.offset.n_cols == outputs) return data.offset;
  if (data.offset.n_cols == 1) return arma::repmat(data.offset, 1, outputs);
  throw InputError("the offsets have " + std::to_string(data.offset.n_cols) +
                   " columns, but the model has " + std::to_string(outputs));
}

arma::vec normalized_weights(const Data& data) {
  const Index samples = data.samples.rows();
  const Ranks ranks(data.communicator.get());
  if (ranks.all(samples == 0) || data.samples.columns() == 0) {
    throw InputError("needs samples and features, but the data are " +
                     shape_text(samples, data.samples.columns()));
  }
  const double total =
      ranks.total(data.weights.empty() ? static_cast<double>(samples) : arma::accu(data.weights));
  if (data.weights.empty()) return arma::vec(samples).fill(1 / total);
  checked_per_sample(data.weights, "weights", samples);
  if (const Index i = data.weights.index_min(); data.weights[i] < 0) {
    throw InputError("weights must not be negative, but sample " + std::to_string(i + 1) +
                     " has the weight " + text(data.weights[i]));
  }
  if (total == 0) throw InputError("all weights are zero");
  return data.weights / total;
}

}  // namespace proxnewton
