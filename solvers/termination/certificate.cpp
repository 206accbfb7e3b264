#include "solvers/termination/certificate.hpp"

#include "core/numeric/scan.hpp"
#include "solvers/termination/measurement.hpp"

namespace proxnewton {

arma::uvec with_intercepts(arma::uvec coordinates, const Shape& shape) {
  const Index count = coordinates.n_elem;
  for (Index& coordinate : coordinates) coordinate = point_coordinate(coordinate, shape);
  coordinates.resize(count + (shape.intercept ? shape.columns : 0));
  for (Index k = 0; count + k < coordinates.n_elem; ++k) {
    coordinates[count + k] = (k + 1) * shape.rows - 1;
  }
  return coordinates;
}

std::optional<double> widened_gap(const Iterate& point, std::optional<double> gap) {
  if (!gap || std::isnan(*gap)) return std::nullopt;
  const double size = objective_size(point);
  // By weak duality a gap is negative only through rounding, or else its bound is wrong. And a gap
  // can equal the true distance, as in least squares, so it is widened to cover rounding.
  constexpr double kMargin = 1e-6;
  if (*gap < -kMargin * size - std::numeric_limits<double>::min()) return std::nullopt;
  return std::abs(*gap) * (1 + kMargin) + 4 * kEpsilon * size;
}

Certifier::Certifier(BoundObjective& objective)
    : objective_(objective),
      loss_dual_(blaming("loss", [&] { return objective.loss().as<LossDual>(); })),
      penalty_dual_(objective.penalty().as<PenaltyDual>()),
      thresholding_(objective.penalty().as<Thresholding>()),
      threshold_gap_(thresholding_ == nullptr ? nullptr : objective.loss().as<ThresholdGap>()) {
  if (penalty_dual_ != nullptr) {
    unpenalized_ =
        blaming("penalty", [&] { return penalty_dual_->unpenalized(objective.lambda()); });
  }
  if (unpenalized_) {
    penalty_free_ = *unpenalized_;
    unpenalized_ = with_intercepts(penalty_free_, objective.shape());
  }
  available_ =
      objective.convex() && (threshold_gap_ != nullptr || (loss_dual_ != nullptr && unpenalized_));
}

// h(x) + h*(-s v) + s v'x, for the largest s that keeps it finite. Under an l1 norm, coordinates
// that are settled add nothing, so where the others are known they are enough.
Certifier::PenaltyShare Certifier::penalty_share(const Iterate& point, const arma::mat& slope,
                                                 const Restriction* unsettled) const {
  const double lambda = objective_.lambda();
  const auto share = [&](const PenaltyDual& dual, arma::mat v, const arma::mat& x, double value) {
    const double scale = dual.dual_scale(v, lambda);
    if (scale != 1) v *= scale;
    return PenaltyShare{scale, value + dual.conjugate(v, lambda) - inner(v, x)};
  };
  return blaming("penalty", [&] {
    const bool narrows = unsettled != nullptr && unsettled->separable() && !unsettled->is_point() &&
                         penalty_free_.empty() && thresholding_ != nullptr;
    if (const auto* dual = narrows ? unsettled->penalty().as<PenaltyDual>() : nullptr) {
      const Subspace& subspace = unsettled->subspace();
      return share(*dual, -unsettled->head(subspace.reduce(slope)),
                   unsettled->head(subspace.values(point.x)), point.nonsmooth);
    }
    arma::mat v = -penalized_part(slope, objective_.shape());
    for (const Index coordinate : penalty_free_) v[coordinate] = 0;
    return share(*penalty_dual_, std::move(v), penalized_part(point.x, objective_.shape()),
                 point.nonsmooth);
  });
}

double Certifier::estimate(const Iterate& point, const Restriction& unsettled) const {
  const bool pays = threshold_gap_ == nullptr && objective_.penalty().as<CostlyProx>() == nullptr;
  return pays ? penalty_share(point, point.gradient, &unsettled).gap : 0;
}

std::optional<double> Certifier::unrounded_gap(const Iterate& point,
                                               const Restriction& unsettled) const {
  if (threshold_gap_ != nullptr) {
    return threshold_gap_->gap(point.x, point.gradient,
                               thresholding_->thresholds(objective_.lambda()));
  }
  const std::optional<DualPoint> dual =
      loss_dual_->dual_point(point.x, point.gradient, *unpenalized_);
  if (!dual) return std::nullopt;
  if (arma::size(dual->slope) != arma::size(point.x))
    throw Error("its dual point's shape is wrong");
  const PenaltyShare share = penalty_share(
      point, dual->slope,
      unpenalized_->empty() && same_bits(dual->slope, point.gradient) ? &unsettled : nullptr);
  const double gap = dual->gap(share.scale) + share.gap;
  if (!(gap > objective_size(point))) return gap;
  // Near a perfect fit the dual point zero is better, and has no rounding errors.
  const arma::mat zero(arma::size(point.x), arma::fill::zeros);
  return std::fmin(gap, dual->gap(0) + penalty_share(point, zero, nullptr).gap);
}

arma::mat Certifier::dual_slope(const Iterate& point) const {
  if (loss_dual_ == nullptr || !unpenalized_) return {};
  std::optional<DualPoint> dual = blaming(
      "loss", [&] { return loss_dual_->dual_point(point.x, point.gradient, *unpenalized_); });
  return dual ? std::move(dual->slope) : arma::mat();
}

std::optional<double> Certifier::gap(const Iterate& point, const Restriction& unsettled) const {
  if (!available_) return std::nullopt;
  return widened_gap(point, blaming("loss", [&] { return unrounded_gap(point, unsettled); }));
}

}  // namespace proxnewton
