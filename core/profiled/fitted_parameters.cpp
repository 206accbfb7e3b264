#include "core/profiled/fitted_parameters.hpp"

#include <proxnewton/profiled_loss.hpp>

#include "core/data/prediction.hpp"
#include "core/registry/option_check.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {

bool has_own_parameters(const Description& loss) {
  return std::any_of(loss.options.begin(), loss.options.end(), [](const OptionSpec& spec) {
    return spec.name == OwnParameters::kOption && spec.kind == OptionSpec::Kind::kMatrix;
  });
}

// The check turns a single number, or its text, into a matrix.
arma::rowvec given_parameters(const Choice& loss, const Description& description) {
  if (!has_own_parameters(description)) return {};
  return checked_options(loss.options, description.options, "loss '" + loss.name + "'")
      .matrix(OwnParameters::kOption)
      .as_row();
}

Choice with_fitted_parameters(Choice loss, const arma::mat& prediction, const Data& data) {
  const Description description = registry().describe(Role::kLoss, loss.name);
  if (!has_own_parameters(description) || !given_parameters(loss, description).empty() ||
      prediction.n_cols != 1 || Ranks(data.communicator.get()).any(!prediction.is_finite())) {
    return loss;
  }
  const auto made = loss_of_predictions(loss, prediction, data);
  const auto* own = made->as<OwnParameters>();
  const arma::mat best = own == nullptr ? arma::mat() : own->parameters_at(prediction).t();
  if (!best.empty()) loss.options.set(OwnParameters::kOption, best);
  return loss;
}

arma::mat mean_response(const Choice& loss, const Description& description, arma::mat prediction) {
  if (!description.mean) return prediction;
  if (!has_own_parameters(description)) return description.mean(prediction);
  const arma::rowvec parameters = given_parameters(loss, description);
  if (parameters.empty()) {
    throw InputError("loss '" + loss.name + "' needs its 'own-parameters' to predict: make the " +
                     "model from the training data");
  }
  return description.mean(
      arma::join_rows(prediction, arma::repmat(parameters, prediction.n_rows, 1)));
}

arma::mat class_scores(const Choice& loss, const Description& description, arma::mat prediction) {
  if (description.input != Input::kOrderedClasses) return prediction;
  return mean_response(loss, description, std::move(prediction));
}

}  // namespace proxnewton
