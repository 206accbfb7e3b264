#include <proxnewton/linear_model.hpp>

#include "core/curvature/owner.hpp"
#include "core/linear/dual/recession.hpp"
#include "core/linear/engine.hpp"
#include "core/linear/hessian/linear_hessian.hpp"
#include "core/linear/screening/path_focus.hpp"
#include "core/linear/split_coupling.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

void require_splittable(const Ranks& ranks, const Data& data, Index outputs) {
  if (!ranks.alike({static_cast<double>(data.samples.columns()),
                    static_cast<double>(data.samples.storage()), static_cast<double>(outputs),
                    data.intercept ? 1.0 : 0.0, data.standardize ? 1.0 : 0.0})) {
    throw InputError(
        "the ranks differ in their count of features or outputs, their samples' storage, "
        "the intercept or standardization");
  }
}

}  // namespace

struct LinearModelLoss::State {
  State(const LinearModelLoss& loss, const Data& data, Index outputs, Coupling coupling)
      : communicator(data.communicator),
        couples_ranks(communicator != nullptr && coupling == Coupling::kSamples),
        evaluator(loss, data, outputs, coupling) {}

  // The constructor cannot tell, since the subclass does not exist yet.
  void require_split_coupling() const {
    if (!couples_ranks || evaluator.loss().as<SplitCoupling>() != nullptr) return;
    throw InputError("the loss couples different samples, so its rows cannot be split over ranks");
  }

  // These call the subclass, which does not exist yet when this is constructed.
  struct Levels {
    bool has_conjugates;
    double perfect_fit;
    // The size of the loss with no coefficients, which sets the level of rounding.
    double null_size;
  };
  const Levels& levels() {
    if (!levels_stamp.is_current()) {
      const double null_value = evaluator.value_without_coefficients();
      known_levels = {evaluator.has_conjugates(), evaluator.loss().perfect_fit(),
                      std::isfinite(null_value) ? std::abs(null_value) : 0};
      levels_stamp.renew();
    }
    return known_levels;
  }

  std::shared_ptr<Communicator> communicator;
  bool couples_ranks;
  SampleEvaluator evaluator;
  Levels known_levels{};
  SolveStamp levels_stamp;
  LinearDual dual{evaluator};
  PathFocus path{evaluator, dual};
  std::weak_ptr<LinearHessian> hessian;
};

LinearModelLoss::LinearModelLoss(const Data& data, Index outputs, Coupling coupling) {
  const Ranks ranks(data.communicator.get());
  ranks.guard([&] {
    if (ranks.split()) require_splittable(ranks, data, outputs);
    state_ = std::make_unique<State>(*this, data, outputs, coupling);
  });
}

LinearModelLoss::~LinearModelLoss() = default;

RoughScreening* LinearEngine::rough_screening(SmoothFunction& loss) {
  auto* linear = dynamic_cast<LinearModelLoss*>(&loss);
  return linear != nullptr ? &linear->state_->path : nullptr;
}

const arma::mat& LinearEngine::prediction(LinearModelLoss& loss, const arma::mat& x) {
  return loss.state_->evaluator.at(x).prediction;
}

void LinearModelLoss::conjugates(Samples& samples) const { samples.value.fill(kNaN); }

double LinearModelLoss::perfect_fit() const {
  const arma::mat zero(weights().n_elem, state_->evaluator.outputs(), arma::fill::zeros);
  return -state_->evaluator.conjugate_sum(zero, 0);
}

arma::mat LinearModelLoss::coupling_times(const arma::vec& /*prediction*/,
                                          const arma::mat& /*v*/) const {
  throw Error("a loss that couples samples must override coupling_times()");
}

const arma::vec& LinearModelLoss::weights() const { return state_->evaluator.weights(); }

Communicator* LinearModelLoss::communicator() const { return state_->communicator.get(); }

bool LinearModelLoss::offers(std::string_view capability) const {
  if (capability == Distributed::kName) {
    state_->require_split_coupling();
    return communicator() != nullptr;
  }
  if (capability != LossDual::kName) return true;
  const State::Levels& levels = state_->levels();
  return convex() && (levels.has_conjugates || std::isfinite(levels.perfect_fit));
}

Shape LinearModelLoss::shape() const {
  const Design& design = state_->evaluator.design();
  return {design.columns().size(), state_->evaluator.outputs(), design.intercept()};
}

double LinearModelLoss::evaluate(const arma::mat& x, arma::mat* gradient) {
  state_->require_split_coupling();
  if (const NormalEquations* equations = state_->path.equations_at(x)) {
    if (gradient != nullptr) *gradient = state_->path.limited(equations->point().gradient);
    return equations->point().smooth;
  }
  state_->path.count_pass();
  SampleEvaluator& evaluator = state_->evaluator;
  return (state_->path.is_direct() ? evaluator.at(x, gradient) : evaluator.evaluate(x, gradient))
      .value;
}

arma::mat LinearModelLoss::hessian_times(const arma::mat& x, const arma::mat& v) {
  const Design& design = state_->evaluator.design();
  return design.transposed_times(state_->evaluator.at(x).curvature_times(*this, design.times(v)));
}

std::shared_ptr<Curvature> LinearModelLoss::hessian_on(const HessianRequest& request, bool exact,
                                                       std::shared_ptr<Curvature> previous) {
  if (NormalEquations* equations = state_->path.equations_at(request.point.x)) {
    return equations->hessian_on(request);
  }
  std::shared_ptr<LinearHessian> hessian = state_behind(previous, state_->hessian);
  if (!hessian) state_->hessian = hessian = std::make_shared<LinearHessian>(state_->evaluator);
  const double height = objective_scale(request.point.objective());
  return {hessian, &hessian->approximate(request, exact, height)};
}

std::function<double(double)> LinearModelLoss::line(const arma::mat& from, const arma::mat& to) {
  SampleEvaluator& evaluator = state_->evaluator;
  const arma::mat& end = evaluator.at(to).prediction;
  const arma::mat& start = evaluator.at(from).prediction;
  return [&evaluator, &start, &end, terms = SampleTerms()](double t) mutable {
    terms.prediction = start + t * (end - start);
    evaluator.complete(terms);
    return terms.value;
  };
}

double LinearModelLoss::objective_scale(double objective) {
  const State::Levels& levels = state_->levels();
  const double floor = std::isfinite(levels.perfect_fit) ? levels.perfect_fit : 0;
  // At a perfect fit, rounding leaves about 1e-32 of the null model's loss. With a scale of at
  // least 1e-18 of that loss, tolerances down to 1e-14 can still be met.
  constexpr double kLeastShare = 1e-18;
  constexpr double kFloorRounding = 16 * kEpsilon;
  const double rounding =
      std::max(kLeastShare * levels.null_size, kFloorRounding * std::abs(floor));
  return std::max({std::abs(objective - floor), rounding, std::numeric_limits<double>::min()});
}

arma::vec LinearModelLoss::curvature_scales(const arma::mat& x, const arma::uvec& coordinates) {
  const NormalEquations* equations = state_->path.equations_at(x);
  const SampleTerms& at = state_->evaluator.at(equations != nullptr ? equations->origin() : x);
  const double height = objective_scale(at.value);
  // Where the loss is linear, as Huber's is far out, a share of slope^2 / height stands in for its
  // curvature: a parabola with that slope and height has half of it.
  constexpr double kSlopeShare = 0.01;
  constexpr double kLargestScale = 1e300;
  double level = at.total_curvature;
  if (!std::isfinite(level)) throw Error("terms() gave a curvature that is NaN or infinite");
  if (at.slope_square < kInfinity) level = std::max(level, kSlopeShare * at.slope_square / height);
  if (!(level > 0)) level = 1;
  arma::vec scales(coordinates.n_elem, arma::fill::none);
  for (Index j = 0; j < scales.n_elem; ++j) {
    const double size = state_->evaluator.design().column(coordinates[j]).size;
    scales[j] =
        std::clamp(size > 0 ? level * size * size : level, 1 / kLargestScale, kLargestScale);
  }
  return scales;
}

std::optional<DualPoint> LinearModelLoss::dual_point(const arma::mat& x, const arma::mat& gradient,
                                                     const arma::uvec& unpenalized) {
  const State::Levels& levels = state_->levels();
  const NormalEquations* equations = state_->path.equations_at(x);
  const double value =
      equations != nullptr ? equations->point().smooth : state_->evaluator.at(x).value;
  // At a perfect fit the residuals are rounding errors. The dual point zero has the gap g(x) - 0.
  constexpr double kPerfectShare = 1e-24;
  if (value <= kPerfectShare * levels.null_size && levels.perfect_fit == 0) {
    return DualPoint{arma::mat(arma::size(x), arma::fill::zeros),
                     [value](double /*scale*/) { return value; }};
  }
  if (equations != nullptr) {
    std::optional<DualPoint> point = equations->dual_point(unpenalized);
    if (point) point->slope = state_->path.limited(point->slope);
    return point;
  }
  if (levels.has_conjugates)
    return state_->dual.point(state_->evaluator.at(x), gradient, unpenalized);
  if (!unpenalized.empty()) return std::nullopt;
  return gradient_dual_point(gradient, value - levels.perfect_fit);
}

void LinearModelLoss::focus(const std::optional<arma::uvec>& rows) { state_->path.focus(rows); }

bool LinearModelLoss::defer(const arma::mat& x, const arma::uvec& unpenalized) {
  return state_->path.defer(x, unpenalized);
}

std::vector<arma::mat> LinearModelLoss::deferred_gradients() {
  return state_->path.deferred_gradients();
}

arma::mat LinearModelLoss::to_user(arma::mat x) const {
  return state_->evaluator.design().to_user(std::move(x));
}

arma::mat LinearModelLoss::from_user(arma::mat coefficients) const {
  return state_->evaluator.design().from_user(std::move(coefficients));
}

arma::vec LinearModelLoss::row_scales() const { return state_->evaluator.design().deviations(); }

std::optional<std::string> LinearModelLoss::falls_for_ever(const arma::mat& x,
                                                           const arma::mat& direction) {
  if (!convex() || !recedes(state_->evaluator, x, direction)) return std::nullopt;
  return "coefficients that the penalty does not hold can fit some samples ever better, as where "
         "classes are separable: use a convex penalty, a positive lambda and positive factors";
}

}  // namespace proxnewton
