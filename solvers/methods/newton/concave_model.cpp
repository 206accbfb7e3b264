#include "solvers/methods/newton/concave_model.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

constexpr int kMostConcaveRounds = 50;

// The next tangent changes a round's subproblem, so solving it well would be wasted.
class RoundStop : public InnerStop {
 public:
  double begin(const OuterProgress& /*progress*/) override { return kReduction; }
  bool satisfied(const InnerProgress& progress) override {
    return progress.reduction <= kReduction || progress.iteration >= kMostIterations;
  }

 private:
  static constexpr double kReduction = 0.4;
  static constexpr Index kMostIterations = 20;
};

}  // namespace

ConcaveModel::ConcaveModel(Objective& objective, const ConcavePart& part,
                           const Restriction& variables, LocalModel& model, const Iterate& from)
    : objective_(objective),
      part_(part),
      model_(model),
      from_(from),
      subspace_(variables.subspace()),
      penalized_{{subspace_.shape.penalized_rows(), subspace_.shape.columns},
                 variables.blocks().coordinates,
                 variables.subspace().mirrored},
      terms_(part.concave_terms()),
      repeats_(penalized_.repeats()),
      center_penalty_(model.nonsmooth(model.center())) {
  if (terms_ == nullptr) coefficients_ = from.x.head_rows(penalized_.shape.rows);
  const double value = concave(model.center(), &tangent_);
  loss_gradient_ = model.gradient() - tangent_;
  rounding_ = 16 * kEpsilon * (std::abs(value) + std::abs(center_penalty_));
}

double ConcaveModel::concave(const arma::vec& y, arma::vec* gradient) {
  if (terms_ != nullptr) {
    if (gradient != nullptr) gradient->zeros(y.n_elem);
    return terms_->concave_terms(penalized_.coordinates, repeats_.memptr(), y.memptr(),
                                 objective_.lambda(),
                                 gradient == nullptr ? nullptr : gradient->memptr());
  }
  penalized_.assign(y, coefficients_);
  const double value =
      part_.concave_part_of(coefficients_, gradient == nullptr ? nullptr : &slopes_);
  if (gradient != nullptr) {
    *gradient = penalized_.reduce(slopes_);
    gradient->resize(y.n_elem);
  }
  return value;
}

arma::vec ConcaveModel::tangent_change(const arma::vec& y) {
  arma::vec slope;
  concave(y, &slope);
  return slope - tangent_;
}

ConcaveModel::Point ConcaveModel::point_at(arma::vec y, arma::vec product) {
  const double value = inner(y - model_.center(), loss_gradient_ + product / 2) +
                       (model_.nonsmooth(y) + concave(y, nullptr));
  return {std::move(y), std::move(product), value};
}

arma::vec ConcaveModel::gradient_at(const Point& point) {
  return model_.gradient() + point.product + tangent_change(point.y);
}

// Goes on along the line from `behind`: to the lowest point of a parabola through three values, or
// by doubling where m curves down.
ConcaveModel::Point ConcaveModel::stretched(const Point& behind, Point here) {
  constexpr int kMostTrials = 6;
  constexpr double kFurthest = 4;
  const double fall = behind.value - here.value;
  if (!(fall > rounding_)) return here;
  const auto ahead = [&](double t) {
    return point_at(here.y + t * (here.y - behind.y),
                    here.product + t * (here.product - behind.product));
  };
  Point best = here;
  double t = 1;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    Point next = ahead(t);
    // m is about here.value + slope t + bend t^2.
    const double bend = ((next.value - here.value) / t + fall) / (1 + t);
    const double slope = bend - fall;
    const bool lower = next.value < best.value - rounding_;
    if (lower) best = std::move(next);
    const double lowest = bend > 0 ? std::min(-slope / (2 * bend), kFurthest * t) : 2 * t;
    if (!(lowest > 0) || (trial > 0 && !lower) || std::abs(lowest - t) < t / 10) break;
    t = lowest;
  }
  return best;
}

ConcaveModel::Point ConcaveModel::next_round(const Point& start, SubproblemSolver& subsolver) {
  RoundStop stop;
  LocalModel round(model_, start.y, gradient_at(start), stop);
  round.begin(kNaN, 0);
  arma::vec y = round.minimizer(subsolver);
  model_.count_iterations(round.iterations());
  if (!all_finite(y)) return {start.y, start.product, kInfinity};
  arma::vec product = start.product + round.hessian_times(y - start.y);
  return point_at(std::move(y), std::move(product));
}

// Whether the objective falls as a step towards the point begins.
bool ConcaveModel::descends_at_first(const Point& point) {
  return inner(model_.gradient(), point.y - model_.center()) + model_.nonsmooth(point.y) <
         center_penalty_;
}

// A point beyond a hill of m serves only as a full step, which must gain a share of what m does.
std::optional<Direction> ConcaveModel::leap_to(const Point& point, double model_change) {
  constexpr double kLeastGain = 0.5;
  Direction leap = model_.direction_to(point.y);
  const double change =
      objective_.smooth(leap.target, nullptr) + leap.nonsmooth - from_.objective();
  if (!(model_change < 0 && change <= kLeastGain * model_change)) return std::nullopt;
  leap.predicted_change = model_change;
  return leap;
}

Direction ConcaveModel::improved(Direction first, SubproblemSolver& subsolver) {
  const double target = model_.target();
  const Point center = point_at(model_.center(), arma::zeros(tangent_.n_elem));
  const arma::vec y = subspace_.values(first.target);
  Point here = point_at(y, model_.hessian_times(y - center.y));
  Point last = center;
  Point before_last = center;
  std::optional<Point> descending;
  bool beyond_hill = false;
  double residual = model_.residual(here.y, gradient_at(here));
  for (int round = 0; round < kMostConcaveRounds && target > 0 && residual > target; ++round) {
    if (objective_.interrupted()) break;
    Point start = stretched(last, here);
    if (round > 0) start = stretched(before_last, std::move(start));
    Point next = next_round(start, subsolver);
    if (!(next.value < here.value + rounding_)) break;
    const double next_residual = model_.residual(next.y, gradient_at(next));
    if (!(next.value < here.value - rounding_ || next_residual < residual)) break;
    residual = next_residual;
    before_last = std::exchange(last, std::move(start));
    here = std::move(next);
    beyond_hill = !descends_at_first(here);
    if (!beyond_hill) descending = here;
  }
  if (beyond_hill) {
    if (auto leap = leap_to(here, here.value - center.value)) return std::move(*leap);
  }
  return descending ? model_.direction_to(descending->y) : std::move(first);
}

}  // namespace proxnewton
