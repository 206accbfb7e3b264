#include "frontends/cli/reports/scores.hpp"

#include <proxnewton/split_scores.hpp>

#include "frontends/cli/commands/commands.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

// The loss's matrix options, which a model does not keep, that the request has not given again.
std::vector<std::string> missing_options(const Model& model) {
  std::vector<std::string> flags;
  for (const auto& [name, given] : model.loss.options.values()) {
    const auto* matrix = std::get_if<arma::mat>(&given.value);
    // A rank with no rows has an empty column of those that were given.
    if (matrix == nullptr || !matrix->empty() || matrix->n_cols == 1) continue;
    flags.push_back((name == "strata" ? "--strata-column or " : "") + ("--set loss." + name) +
                    "=FILE");
  }
  return flags;
}

bool knows_perfect_fit(const Model& model, const arma::mat& linear, Data truth) {
  // A loss with parameters of its own refuses split rows.
  if (truth.communicator != nullptr && !own_parameters(model).empty()) return true;
  truth.samples = linear;
  truth.intercept = false;
  const auto loss = make_loss(model.loss, truth);
  const auto* mean = loss->as<SampleMean>();
  return mean == nullptr || std::isfinite(mean->perfect_fit());
}

}  // namespace

Scores scores_of(const Model& model, const Description& loss, const Data& data, Host& host) {
  if (data.targets.n_cols == 0) return {};
  const arma::mat linear = predict(model, data.samples, Prediction::kLinear, data.offset);
  Data truth{.targets = data.targets, .weights = data.weights, .classes = model.classes};
  const std::vector<std::string> missing = missing_options(model);
  if (!missing.empty()) {
    tell(host, "note: scores that depend on the loss's options need " + join(missing, " and ") +
                   " for these samples");
  }
  Scores scores;
  const auto take_scores = [&](const std::shared_ptr<Communicator>& ranks) {
    truth.communicator = ranks;
    for (const Measure measure : measures_for(loss)) {
      const double value = split_score(measure, model.loss, linear, truth);
      if (missing.empty() || !std::isnan(value)) scores.emplace_back(to_string(measure), value);
      if (measure == Measure::kDeviance && !std::isnan(value) &&
          !knows_perfect_fit(model, linear, truth)) {
        tell(host, "note: the loss states no perfect fit, so the deviance is twice the mean loss");
      }
    }
  };
  try {
    host.attempt(take_scores);
  } catch (const InputError& error) {
    tell(host, std::string("note: no score: ") + error.what());
    scores.clear();
  }
  return scores;
}

}  // namespace proxnewton::cli
