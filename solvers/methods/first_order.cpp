// The first-order methods: `proximal-gradient`, `fista`, `sparsa` and `trip`.
#include "core/first_order/first_order.hpp"

#include <proxnewton/registry.hpp>

#include "core/numeric/scan.hpp"
#include "core/separable/block_metric.hpp"
#include "solvers/methods/trip.hpp"

namespace proxnewton {
namespace {

// FISTA's own gradients are at other points than its iterates, so the driver's tests cost extra.
constexpr Index kStepsBetweenTests = 10;

class FirstOrderMethod : public Method {
 public:
  FirstOrderMethod(std::unique_ptr<FirstOrderIteration> iteration, const Options& options)
      : iteration_(std::move(iteration)), scaled_(options.flag("scaled")) {}

  void start(Objective& objective, Assembly& /*assembly*/) override {
    objective_ = &objective;
    if (scaled_ && objective.loss().as<Scales>() != nullptr) blocks_.emplace(objective);
    landscape_.emplace(
        Landscape{objective, metric_, [this](arma::mat& z, double step) { prox(z, step); }});
  }

  void restart() override { steps_ = 0; }

  std::optional<Step> step(const Iterate& from, double /*sufficient*/) override {
    if (steps_ == 0) begin(from);
    ++steps_;
    if (!iteration_->advance(steps_ % kStepsBetweenTests == 0)) return std::nullopt;
    return Step{.point = iteration_->point(), .length = 1 / iteration_->stiffness()};
  }

 private:
  void begin(const Iterate& from) {
    double stiffness = 1;
    if (blocks_) {
      const arma::uvec coordinates = first_indices(from.x.n_elem);
      metric_ = objective_->loss().as<Scales>()->curvature_scales(from.x, coordinates);
      blocks_->equalize(coordinates, metric_);
    } else {
      metric_.ones(from.x.n_elem);
      // The curvature of a parabola that has this slope, and falls by half of g.
      const double guess = inner(from.gradient, from.gradient) / std::abs(from.smooth);
      if (std::isnormal(guess)) stiffness = guess;
    }
    iteration_->begin(*landscape_, from, stiffness);
  }

  void prox(arma::mat& z, double step) {
    if (blocks_) {
      blocks_->prox(z, metric_, step, objective_->lambda());
    } else {
      objective_->prox(z, step);
    }
  }

  std::unique_ptr<FirstOrderIteration> iteration_;
  bool scaled_;
  Objective* objective_ = nullptr;
  std::optional<BlockMetric> blocks_;
  arma::vec metric_;
  std::optional<Landscape> landscape_;
  Index steps_ = 0;
};

using IterationFactory = std::function<std::unique_ptr<FirstOrderIteration>(const Options&)>;

void add_first_order_method(Registry& registry, Description description, IterationFactory make) {
  description.options.push_back(OptionSpec::flag(
      "scaled", true,
      "Give each variable a step that fits its own scale, where the loss and penalty allow it."));
  registry.add(Role::kMethod, std::move(description),
               [make = std::move(make)](const Options& options) {
                 return std::make_shared<FirstOrderMethod>(make(options), options);
               });
}

}  // namespace

void add_first_order_methods(Registry& registry) {
  add_first_order_method(
      registry, {"proximal-gradient", "Composite gradient steps, with backtracking."},
      [](const Options& /*options*/) { return std::make_unique<Fista>(Fista::Momentum::kNone); });
  add_first_order_method(
      registry,
      {"fista", "Composite gradient steps with momentum and backtracking (Beck and Teboulle).",
       Fista::option_specs()},
      [](const Options& options) { return std::make_unique<Fista>(options); });
  add_first_order_method(
      registry,
      {"sparsa",
       "Spectral steps with a search that is not monotone (Wright, Nowak and Figueiredo).",
       Sparsa::option_specs()},
      [](const Options& options) { return std::make_unique<Sparsa>(options); });
  add_first_order_method(
      registry,
      {"trip", "Spectral steps, with a trust region to fall back on (Kim, Sra and Dhillon).",
       Trip::option_specs()},
      [](const Options& options) { return std::make_unique<Trip>(options); });
}

}  // namespace proxnewton
