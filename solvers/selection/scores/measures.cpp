#include "solvers/selection/scores/measures.hpp"

#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

constexpr std::array kMeasureNames{
    "deviance",    "squared-error", "absolute-error", "misclassification", "auc",
    "concordance", "ebic"};

}  // namespace

std::string_view to_string(Measure measure) {
  return kMeasureNames.at(static_cast<std::size_t>(measure));
}

Measure measure_named(std::string_view name) {
  for (std::size_t i = 0; i < kMeasureNames.size(); ++i) {
    if (name == kMeasureNames[i]) return static_cast<Measure>(i);
  }
  throw InputError("unknown measure '" + std::string(name) +
                   "': " + suggestion(name, {kMeasureNames.begin(), kMeasureNames.end()}));
}

bool larger_is_better(Measure measure) {
  return measure == Measure::kAuc || measure == Measure::kConcordance;
}

std::vector<Measure> measures_for(const Description& loss) {
  using enum Measure;
  switch (loss.input) {
    case Input::kTwoClasses:
      if (!loss.mean) return {kDeviance, kMisclassification, kAuc};
      return {kDeviance, kMisclassification, kAuc, kSquaredError, kAbsoluteError};
    case Input::kClasses:
    case Input::kOrderedClasses:
      return {kDeviance, kMisclassification, kSquaredError, kAbsoluteError};
    case Input::kSurvival:
      return {kDeviance, kConcordance};
    case Input::kCovariance:
      return {kDeviance, kExtendedBic};
    case Input::kMatrix:
    case Input::kNothing:
      return {};
    default:
      return {kDeviance, kSquaredError, kAbsoluteError};
  }
}

void check_measure(Measure measure, const Description& loss) {
  std::vector<std::string> names;
  for (const Measure applies : measures_for(loss)) {
    if (applies == measure) return;
    names.emplace_back(to_string(applies));
  }
  if (names.empty()) throw InputError("loss '" + loss.name + "' has no samples to score");
  throw InputError("the measure '" + std::string(to_string(measure)) +
                   "' does not apply to the loss '" + loss.name + "': use one of " + joined(names));
}

}  // namespace proxnewton
