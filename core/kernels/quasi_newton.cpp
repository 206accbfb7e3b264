// Each loop is a template that takes as many variables from `i` on as fill the vectors of its tag.
// It runs once on full vectors, and once on single numbers for the rest.
#include <limits>

#include "core/kernels/table.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/quasi_newton.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace proxnewton::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Wide = hn::ScalableTag<double>;
using Single = hn::CappedTag<double, 1>;

template <class D>
HWY_INLINE double lane_sum(D d, hn::Vec<D> v) {
  return hn::GetLane(hn::SumOfLanes(d, v));
}

template <class D>
HWY_INLINE hn::Vec<D> difference(D d, const double* to, const double* from, Size i) {
  return hn::Sub(hn::LoadU(d, to + i), hn::LoadU(d, from + i));
}

template <class D>
HWY_INLINE void step_sums_on(D d, Size& i, StepEnds ends, const double* weights,
                             const double* guess, Size size, StepSums& sums, double* terms) {
  const auto zero = hn::Zero(d), one = hn::Set(d, 1.0);
  auto product = zero, step = zero, change = zero, trapezoid = zero, squares = zero, count = zero;
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto s = difference(d, ends.to, ends.from, i);
    const auto still = hn::Eq(s, zero);
    const auto before = hn::LoadU(d, ends.from_gradient + i),
               after = hn::LoadU(d, ends.to_gradient + i);
    const auto y = hn::IfThenZeroElse(still, hn::Sub(after, before));
    const auto weight = hn::IfThenElse(still, one, hn::LoadU(d, weights + i));
    const auto square = hn::Mul(hn::Div(y, hn::IfThenElse(still, one, hn::LoadU(d, guess + i))), y);
    product = hn::MulAdd(s, y, product);
    step = hn::MulAdd(hn::Div(s, weight), s, step);
    change = hn::MulAdd(hn::Mul(y, weight), y, change);
    trapezoid = hn::MulAdd(s, hn::Add(after, before), trapezoid);
    squares = hn::Add(squares, square);
    count = hn::Add(count, hn::IfThenZeroElse(hn::Eq(y, zero), one));
    if (terms != nullptr) hn::StoreU(square, d, terms + i);
  }
  sums.product += lane_sum(d, product);
  sums.step += lane_sum(d, step);
  sums.change += lane_sum(d, change);
  sums.trapezoid += lane_sum(d, trapezoid) / 2;
  sums.squares += lane_sum(d, squares);
  sums.count += lane_sum(d, count);
}

template <class D>
HWY_INLINE double pair_on(D d, Size& i, StepEnds ends, const double* weights, const double* free,
                          Size size, PairTarget out) {
  const auto zero = hn::Zero(d);
  auto change = zero;
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto move = hn::Mul(hn::Set(d, out.s_factor), difference(d, ends.to, ends.from, i));
    const auto still = hn::Eq(move, zero);
    const auto held = hn::Eq(hn::LoadU(d, free + i), zero);
    const auto weight = hn::LoadU(d, weights + i);
    auto y =
        hn::Mul(hn::Set(d, out.y_factor), difference(d, ends.to_gradient, ends.from_gradient, i));
    auto step = hn::IfThenZeroElse(still, hn::Div(move, weight));
    if (out.rounded) {
      const hn::Rebind<float, D> narrow;
      y = hn::PromoteTo(d, hn::DemoteTo(narrow, y));
      step = hn::PromoteTo(d, hn::DemoteTo(narrow, step));
    }
    const auto s = hn::Mul(step, weight);
    const auto weighted = hn::Mul(weight, y);
    change = hn::MulAdd(hn::IfThenZeroElse(still, weighted), y, change);
    hn::StoreU(y, d, out.changes + i);
    hn::StoreU(step, d, out.steps + i);
    hn::StoreU(hn::IfThenZeroElse(held, weighted), d, out.masked + i);
    hn::StoreU(hn::IfThenZeroElse(held, s), d, out.masked + out.stride + i);
    hn::StoreU(hn::IfThenElseZero(held, weighted), d, out.masked + 2 * out.stride + i);
    hn::StoreU(hn::IfThenElseZero(held, s), d, out.masked + 3 * out.stride + i);
  }
  return lane_sum(d, change);
}

template <class D>
HWY_INLINE hn::Vec<D> threshold_at(D d, const BoundedL1& h, Size i) {
  const auto level = hn::Set(d, h.level);
  return h.factors == nullptr ? level : hn::Mul(level, hn::LoadU(d, h.factors + i));
}

// The soft threshold of x - length * gradient, held between the bounds.
template <class D, class V>
HWY_INLINE V step_end(D d, const BoundedL1& h, Size i, V x, V gradient, V length) {
  const V z = hn::NegMulAdd(length, gradient, x);
  const V reach = hn::Mul(length, threshold_at(d, h, i));
  const V shrunk = hn::Sub(z, hn::Min(hn::Max(z, hn::Neg(reach)), reach));
  if (h.lower == nullptr) return shrunk;
  return hn::Min(hn::Max(shrunk, hn::LoadU(d, h.lower + i)), hn::LoadU(d, h.upper + i));
}

template <class D>
HWY_INLINE double composite_step_on(D d, Size& i, BoundedL1 h, const double* center,
                                    StepLengths lengths, Size size, double* z, double* free) {
  const auto zero = hn::Zero(d);
  auto change = zero;
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto x = hn::LoadU(d, center + i);
    const auto length = hn::Mul(hn::Set(d, lengths.scale), hn::LoadU(d, lengths.weights + i));
    const auto y = step_end(d, h, i, x, hn::LoadU(d, z + i), length);
    const auto threshold = threshold_at(d, h, i);
    auto held = hn::And(hn::Eq(y, zero), hn::Gt(threshold, zero));
    if (h.lower != nullptr) {
      held = hn::Or(
          held, hn::Or(hn::Eq(y, hn::LoadU(d, h.lower + i)), hn::Eq(y, hn::LoadU(d, h.upper + i))));
    }
    change = hn::MulAdd(threshold, hn::Sub(hn::Abs(y), hn::Abs(x)), change);
    hn::StoreU(y, d, z + i);
    hn::StoreU(hn::IfThenZeroElse(held, hn::Set(d, 1.0)), d, free + i);
  }
  return lane_sum(d, change);
}

template <class D>
HWY_INLINE double step_square_on(D d, Size& i, BoundedL1 h, const double* point,
                                 const double* gradient, const double* metric, Size size) {
  const auto half_ulp = hn::Set(d, std::numeric_limits<double>::epsilon() / 2);
  auto sum = hn::Zero(d);
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto x = hn::LoadU(d, point + i), stiffness = hn::LoadU(d, metric + i);
    const auto y =
        step_end(d, h, i, x, hn::LoadU(d, gradient + i), hn::Div(hn::Set(d, 1.0), stiffness));
    const auto move = hn::Abs(hn::Sub(y, x)), least = hn::Mul(half_ulp, hn::Abs(x));
    // Unlike Max, this keeps a NaN.
    const auto counted = hn::IfThenElse(hn::Lt(move, least), least, move);
    sum = hn::MulAdd(hn::Mul(counted, stiffness), counted, sum);
  }
  return lane_sum(d, sum);
}

template <class D>
HWY_INLINE void trial_sums_on(D d, Size& i, Trial trial, StepLengths lengths, Size size,
                              TrialSums& sums, double* moves) {
  const auto zero = hn::Zero(d), one = hn::Set(d, 1.0);
  auto slope = zero, square = zero, magnitude = zero, crossings = zero;
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto y = hn::LoadU(d, trial.y + i), gradient = hn::LoadU(d, trial.gradient + i);
    const auto move = hn::Sub(y, hn::LoadU(d, trial.center + i));
    const auto length = hn::Mul(hn::Set(d, lengths.scale), hn::LoadU(d, lengths.weights + i));
    const auto stiffness = hn::Div(one, length);
    slope = hn::MulAdd(gradient, move, slope);
    square = hn::MulAdd(hn::Mul(move, stiffness), move, square);
    magnitude = hn::Add(magnitude, hn::MulAdd(hn::Mul(y, stiffness), y,
                                              hn::Mul(hn::Mul(gradient, length), gradient)));
    const auto crossed = hn::Lt(hn::Mul(y, hn::LoadU(d, trial.last + i)), zero);
    crossings = hn::Add(crossings, hn::IfThenElseZero(crossed, one));
    hn::StoreU(move, d, moves + i);
  }
  sums.slope += lane_sum(d, slope);
  sums.square += lane_sum(d, square);
  sums.size += lane_sum(d, magnitude);
  sums.crossings += lane_sum(d, crossings);
}

void all_step_sums(StepEnds ends, const double* weights, const double* guess, Size size,
                   StepSums& sums, double* squares) {
  Size i = 0;
  step_sums_on(Wide(), i, ends, weights, guess, size, sums, squares);
  step_sums_on(Single(), i, ends, weights, guess, size, sums, squares);
}

double whole_pair(StepEnds ends, const double* weights, const double* free, Size size,
                  PairTarget target) {
  Size i = 0;
  const double most = pair_on(Wide(), i, ends, weights, free, size, target);
  return most + pair_on(Single(), i, ends, weights, free, size, target);
}

double whole_step(const BoundedL1& h, const double* center, StepLengths lengths, Size size,
                  double* z, double* free) {
  Size i = 0;
  const double most = composite_step_on(Wide(), i, h, center, lengths, size, z, free);
  return most + composite_step_on(Single(), i, h, center, lengths, size, z, free);
}

double whole_step_square(const BoundedL1& h, const double* x, const double* gradient,
                         const double* metric, Size size) {
  Size i = 0;
  const double most = step_square_on(Wide(), i, h, x, gradient, metric, size);
  return most + step_square_on(Single(), i, h, x, gradient, metric, size);
}

void all_trial_sums(Trial trial, StepLengths lengths, Size size, TrialSums& sums, double* d) {
  Size i = 0;
  trial_sums_on(Wide(), i, trial, lengths, size, sums, d);
  trial_sums_on(Single(), i, trial, lengths, size, sums, d);
}

void fill_quasi_newton(Table& table) {
  table.step_sums = all_step_sums;
  table.store_pair = whole_pair;
  table.composite_step = whole_step;
  table.composite_step_square = whole_step_square;
  table.trial_sums = all_trial_sums;
}

}  // namespace proxnewton::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxnewton::kernels {
HWY_EXPORT(fill_quasi_newton);
void choose_quasi_newton(Table& table) { HWY_DYNAMIC_DISPATCH(fill_quasi_newton)(table); }

void add_step_sums(StepEnds ends, const double* weights, const double* guess, Size size,
                   StepSums& sums, double* squares) {
  table().step_sums(ends, weights, guess, size, sums, squares);
}
double store_pair(StepEnds ends, const double* weights, const double* free, Size size,
                  PairTarget target) {
  return table().store_pair(ends, weights, free, size, target);
}
double composite_step(const BoundedL1& h, const double* center, StepLengths lengths, Size size,
                      double* z, double* free) {
  return table().composite_step(h, center, lengths, size, z, free);
}
double composite_step_square(const BoundedL1& h, const double* x, const double* gradient,
                             const double* metric, Size size) {
  return table().composite_step_square(h, x, gradient, metric, size);
}
void add_trial_sums(Trial trial, StepLengths lengths, Size size, TrialSums& sums, double* d) {
  table().trial_sums(trial, lengths, size, sums, d);
}
}  // namespace proxnewton::kernels
#endif
