#include "solvers/path/reduced/reduced_loss.hpp"

#include "core/numeric/evaluation.hpp"
#include "core/numeric/scan.hpp"
#include "core/separable/blocks.hpp"
#include "core/separable/concave_terms.hpp"

namespace proxnewton {

bool ReducedLoss::serves(const SmoothFunction& loss) {
  return loss.as<Screening>() != nullptr && loss.as<SubspaceHessian>() != nullptr &&
         !loss.shape().symmetric &&
         !offers_any<StartingPoint, LowRankStart, ConcaveStart, BlockSplit, ThresholdGap>(loss);
}

ReducedLoss::ReducedLoss(SmoothFunction& whole, const Numbering& numbering)
    : whole_(whole), numbering_(numbering), inner_(whole) {}

void ReducedLoss::follow_rows() {
  for (Slot& slot : slots_) {
    slot.x.reset();
    slot.gradient.reset();
  }
}

ReducedLoss::Slot& ReducedLoss::place(const arma::mat& x) {
  Slot& slot = slots_[same_bits(x, slots_[pinned_].x) ? pinned_ : 1 - pinned_];
  if (&slot == &slots_[pinned_] || same_bits(x, slot.x)) return slot;
  if (slot.x.empty()) slot.whole.x.zeros(numbering_.whole().rows, numbering_.whole().columns);
  numbering_.write(x, slot.whole.x);
  slot.x = x;
  slot.scales.reset();
  return slot;
}

// As a rule the gradient is the one that evaluate() has left there.
ReducedLoss::Slot& ReducedLoss::place(const arma::mat& x, const arma::mat& gradient) {
  Slot& slot = place(x);
  if (same_bits(gradient, slot.gradient)) return slot;
  slot.whole.gradient = numbering_.widened(gradient);
  slot.gradient = gradient;
  return slot;
}

bool ReducedLoss::defer(const arma::mat& x, bool certified) {
  auto& screening = inner_.get<Screening>();
  if (certified && omits_rows()) return screening.defer(whole_point(dual_origin_), dual_zeros_);
  return screening.defer(whole_point(x), {});
}

bool ReducedLoss::offers(std::string_view capability) const {
  return capability == ReducedRows::kName || inner_.offers(capability);
}

double ReducedLoss::evaluate(const arma::mat& x, arma::mat* gradient) {
  if (gradient == nullptr) return whole_.evaluate(whole_point(x), nullptr);
  Slot& slot = place(x);
  slot.gradient.reset();
  const double value = evaluate_in_shape(whole_, slot.whole.x, &slot.whole.gradient);
  if (std::isfinite(value)) *gradient = slot.gradient = numbering_.narrowed(slot.whole.gradient);
  return value;
}

arma::mat ReducedLoss::initial_point() { return numbering_.narrowed(whole_.initial_point()); }

arma::mat ReducedLoss::hessian_times(const arma::mat& x, const arma::mat& v) {
  return numbering_.narrowed(
      inner_.get<HessianProducts>().hessian_times(whole_point(x), numbering_.widened(v)));
}

std::shared_ptr<Curvature> ReducedLoss::hessian_on(const HessianRequest& request, bool exact,
                                                   std::shared_ptr<Curvature> previous) {
  Slot& slot = place(request.point.x, request.point.gradient);
  pinned_ = &slot - slots_.data();
  slot.whole.smooth = request.point.smooth;
  slot.whole.nonsmooth = request.point.nonsmooth;
  subspace_ = {numbering_.whole(), numbering_.places().elem(request.subspace.coordinates)};
  return inner_.get<SubspaceHessian>().hessian_on(
      {slot.whole, subspace_, request.residual, request.diagonal_guess, request.model_error,
       request.step_length},
      exact, std::move(previous));
}

std::function<double(double)> ReducedLoss::line(const arma::mat& from, const arma::mat& to) {
  line_end_ = numbering_.widened(to);
  return inner_.get<LineValues>().line(whole_point(from), line_end_);
}

double ReducedLoss::objective_scale(double objective) {
  return inner_.get<Scales>().objective_scale(objective);
}

arma::vec ReducedLoss::curvature_scales(const arma::mat& x, const arma::uvec& coordinates) {
  Slot& slot = place(x);
  if (slot.scales.empty()) {
    slot.scales = inner_.get<Scales>().curvature_scales(slot.whole.x, numbering_.places());
  }
  // The driver reports a wrong count.
  return slot.scales.n_elem == x.n_elem ? arma::vec(entries_at(slot.scales, coordinates))
                                        : arma::vec();
}

std::optional<DualPoint> ReducedLoss::dual_point(const arma::mat& x, const arma::mat& gradient,
                                                 const arma::uvec& unpenalized) {
  dual_origin_ = x;
  dual_zeros_ = numbering_.places().elem(unpenalized);
  const Iterate& whole = place(x, gradient).whole;
  std::optional<DualPoint> dual =
      inner_.get<LossDual>().dual_point(whole.x, whole.gradient, dual_zeros_);
  if (dual) dual->slope = numbering_.narrowed(dual->slope);
  return dual;
}

std::optional<std::string> ReducedLoss::falls_for_ever(const arma::mat& x,
                                                       const arma::mat& direction) {
  return inner_.get<Recession>().falls_for_ever(whole_point(x), numbering_.widened(direction));
}

}  // namespace proxnewton
