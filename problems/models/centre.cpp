#include "problems/models/centre.hpp"

#include "core/registry/option_check.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {
namespace {

// Each column's weighted mean, or zero for an indicator.
arma::vec reference_sample(const DataMatrix& samples, const arma::vec& weights,
                           const Ranks& ranks) {
  constexpr Index kEntriesAtOnce = Index{1} << 20;
  const Index height = std::max<Index>(kEntriesAtOnce / samples.columns(), 1);
  arma::vec sums(samples.columns(), arma::fill::zeros);
  // Per column: whether it has a value other than 0, 1 and -1.
  std::vector<double> numeric(samples.columns());
  for (Index top = 0; top < samples.rows(); top += height) {
    const auto rows = arma::regspace<arma::uvec>(top, std::min(top + height, samples.rows()) - 1);
    const arma::mat panel = samples.select_rows(rows).to_dense();
    for (Index j = 0; j < panel.n_cols; ++j) {
      for (Index i = 0; i < panel.n_rows; ++i) {
        const double value = panel.at(i, j);
        sums[j] += weights(top + i) * value;
        if (value != 0 && std::abs(value) != 1) numeric[j] = 1;
      }
    }
  }
  double total = arma::accu(weights);
  ranks.sum_each({entries_of(sums), numeric, {&total, 1}});
  for (Index j = 0; j < sums.n_elem; ++j) {
    if (numeric[j] == 0) sums[j] = 0;
  }
  return sums / total;
}

}  // namespace

bool has_centre(const Description& loss) {
  return loss.input == Input::kSurvival &&
         std::any_of(loss.options.begin(), loss.options.end(),
                     [](const OptionSpec& spec) { return spec.name == kCentreOption; });
}

void set_centre(Model& model, const Data& data) {
  const DataMatrix& samples = data.samples;
  const Ranks ranks(data.communicator.get());
  if (model.loss.options.has(kCentreOption) || ranks.all(samples.rows() == 0) ||
      samples.columns() != model.features() || model.coefficients.n_cols != 1) {
    return;
  }
  const arma::uvec used = arma::find(model.coefficients.head_rows(model.features()));
  const arma::vec weights =
      data.weights.empty() ? arma::vec(samples.rows(), arma::fill::ones) : data.weights;
  const double centre =
      used.empty() ? 0
                   : arma::dot(reference_sample(samples.select_columns(used), weights, ranks),
                               model.coefficients.elem(used));
  model.loss.options.set(kCentreOption, centre);
}

double centre_of(const Model& model, const Description& loss) {
  // The check turns a saved model's text into a number.
  const Options options =
      checked_options(model.loss.options, loss.options, "loss '" + loss.name + "'");
  return options.has(kCentreOption) ? options.number(kCentreOption) : 0;
}

}  // namespace proxnewton
