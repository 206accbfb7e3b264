// The adaptive rule, and also: the model's change <= beta (the predicted change).
#include <proxnewton/registry.hpp>

#include "solvers/inner_stops/adaptive.hpp"

namespace proxnewton {
namespace {

class AdaptiveDescentStop : public AdaptiveStop {
 public:
  explicit AdaptiveDescentStop(const Options& options)
      : AdaptiveStop(options), beta_(options.number("beta")) {}

  bool satisfied(const InnerProgress& progress) override {
    return exhausted(progress) || (AdaptiveStop::satisfied(progress) &&
                                   progress.model_change() <= beta_ * progress.predicted_change());
  }

 private:
  double beta_;
};

}  // namespace

void add_adaptive_descent_stop(Registry& registry) {
  std::vector<OptionSpec> options = AdaptiveStop::option_specs();
  options.push_back(OptionSpec::number("beta", 0.1, Bounds::between(0, 0.5),
                                       "The fraction of the predicted decrease that is enough."));
  registry.add<AdaptiveDescentStop>(
      {"adaptive-descent",
       "The adaptive rule, and a sufficient decrease of the model as well (Byrd, Nocedal and "
       "Oztoprak).",
       std::move(options)});
}

}  // namespace proxnewton
