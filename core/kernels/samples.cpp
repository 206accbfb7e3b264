#include "core/kernels/samples.hpp"

#include <algorithm>
#include <limits>

#include "core/kernels/table.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/samples.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h, once per target.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace proxnewton::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Vector = hn::Vec<Tag>;

// One vector's worth of places in any array.
struct WholeVector {
  HWY_INLINE Vector load(const double* x) const { return hn::LoadU(Tag(), x + first); }
  HWY_INLINE void store(Vector v, double* x) const { hn::StoreU(v, Tag(), x + first); }
  Size first;
};

// The same for the last few places. The other lanes load zeros.
struct LastPlaces {
  Vector load(const double* x) const {
    double lanes[HWY_LANES(double)] = {};
    std::copy_n(x + first, count, lanes);
    return hn::LoadU(Tag(), lanes);
  }
  void store(Vector v, double* x) const {
    double lanes[HWY_LANES(double)];
    hn::StoreU(v, Tag(), lanes);
    std::copy_n(lanes, count, x + first);
  }
  Size first;
  Size count;
};

template <class Task>
HWY_INLINE void for_vectors(Size size, Task task) {
  Size i = 0;
  for (; i + hn::Lanes(Tag()) <= size; i += hn::Lanes(Tag())) task(WholeVector{i});
  if (i < size) task(LastPlaces{i, size - i});
}

HWY_INLINE Vector all(double value) { return hn::Set(Tag(), value); }
HWY_INLINE double lane_sum(Vector v) { return hn::GetLane(hn::SumOfLanes(Tag(), v)); }
HWY_INLINE Vector if_weighted(Vector weight, Vector v) {
  return hn::IfThenElseZero(hn::Gt(weight, all(0)), v);
}

double weighted_total(const double* weights, const double* values, Size size) {
  Vector sum = all(0);
  for_vectors(size, [&](auto at) HWY_ATTR {
    const Vector weight = at.load(weights);
    sum = hn::MulAdd(weight, if_weighted(weight, at.load(values)), sum);
  });
  return lane_sum(sum);
}

DerivativeSums weigh_derivatives(const double* weights, Derivatives plain, Size size,
                                 Derivatives weighted) {
  Vector residuals = all(0), curvatures = all(0), sizes = all(0), squares = all(0);
  for_vectors(size, [&](auto at) HWY_ATTR {
    const Vector weight = at.load(weights);
    const Vector slope = if_weighted(weight, at.load(plain.first));
    const Vector residual = hn::Mul(weight, slope);
    const Vector curvature = hn::Mul(weight, if_weighted(weight, at.load(plain.second)));
    at.store(residual, weighted.first);
    at.store(curvature, weighted.second);
    residuals = hn::Add(residuals, residual);
    curvatures = hn::Add(curvatures, curvature);
    sizes = hn::Add(sizes, hn::Abs(curvature));
    squares = hn::MulAdd(residual, slope, squares);
  });
  return {lane_sum(residuals), lane_sum(curvatures), lane_sum(sizes), lane_sum(squares)};
}

Pairing unweighted_slopes(const double* weights, DualResiduals u, const double* prediction,
                          double scale, Size size, double* slopes) {
  Vector sum = all(0), sizes = all(0);
  for_vectors(size, [&](auto at) HWY_ATTR {
    const Vector weight = at.load(weights);
    const Vector dual = hn::NegMulAdd(all(u.excess), at.load(u.shares), at.load(u.residual));
    at.store(if_weighted(weight, hn::Div(hn::Mul(all(scale), dual), weight)), slopes);
    const Vector term = hn::Mul(dual, at.load(prediction));
    sum = hn::Add(sum, term);
    sizes = hn::Add(sizes, hn::Abs(term));
  });
  return {lane_sum(sum), lane_sum(sizes)};
}

// 2 atanh(z) = 2 (z + z^3 / 3 + z^5 / 5 + ...), to rounding for |z| <= 1/3. The series is split
// into four, which the processor sums side by side.
HWY_INLINE Vector twice_atanh(Vector z) {
  const Vector square = hn::Mul(z, z);
  const Vector fourth = hn::Mul(square, square);
  const Vector eighth = hn::Mul(fourth, fourth);
  const auto every_fourth = [&](double power) HWY_ATTR {
    Vector sum = hn::MulAdd(all(2 / (power + 24)), eighth, all(2 / (power + 16)));
    sum = hn::MulAdd(sum, eighth, all(2 / (power + 8)));
    return hn::MulAdd(sum, eighth, all(2 / power));
  };
  const Vector low = hn::MulAdd(every_fourth(3), square, every_fourth(1));
  const Vector high = hn::MulAdd(every_fourth(7), square, every_fourth(5));
  return hn::Mul(z, hn::MulAdd(high, fourth, low));
}

// All three come from e = exp(-|eta|), which cannot overflow: log(1 + e) = 2 atanh(e / (2 + e)).
// Two short loops overlap their iterations better than a long one.
void logistic(const double* eta, const double* y, Size size, double* value, Derivatives out) {
  constexpr double kUnderflow = -900;
  for_vectors(size, [&](auto at) HWY_ATTR {
    at.store(hn::Exp(Tag(), hn::Max(hn::Neg(hn::Abs(at.load(eta))), all(kUnderflow))), value);
  });
  for_vectors(size, [&](auto at) HWY_ATTR {
    const Vector e = at.load(value);
    const Vector against = hn::Neg(at.load(y));
    const Vector error = hn::Mul(against, at.load(eta));
    const auto is_right = hn::Lt(error, all(0));
    const Vector likelier = hn::Div(all(1), hn::Add(all(1), e));
    const Vector rarer = hn::Mul(e, likelier);
    at.store(hn::Mul(against, hn::IfThenElse(is_right, rarer, likelier)), out.first);
    at.store(hn::Mul(likelier, rarer), out.second);
    const Vector logarithm = twice_atanh(hn::Div(e, hn::Add(all(2), e)));
    at.store(hn::Add(logarithm, hn::IfThenZeroElse(is_right, error)), value);
  });
}

// The function is symmetric, so it takes q = min(p, 1 - p): log(1 - q) = -2 atanh(q / (2 - q)).
void negative_entropy(const double* slope, const double* y, Size size, double* value) {
  constexpr double kTiny = 1e-300;
  for_vectors(size, [&](auto at) HWY_ATTR {
    const Vector p = hn::Neg(hn::Mul(at.load(y), at.load(slope)));
    const Vector q = hn::Min(p, hn::Sub(all(1), p));
    const Vector own = hn::Mul(q, hn::Log(Tag(), hn::Max(q, all(kTiny))));
    const Vector rest = twice_atanh(hn::Div(q, hn::Sub(all(2), q)));
    const auto inside = hn::And(hn::Ge(p, all(0)), hn::Le(p, all(1)));
    at.store(hn::IfThenElse(inside, hn::MulAdd(hn::Sub(q, all(1)), rest, own),
                            all(std::numeric_limits<double>::infinity())),
             value);
  });
}

void fill_samples(Table& table) {
  table.weighted_sum = weighted_total;
  table.weigh = weigh_derivatives;
  table.dual_slopes = unweighted_slopes;
  table.logistic_terms = logistic;
  table.logistic_conjugates = negative_entropy;
}

}  // namespace proxnewton::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxnewton::kernels {
HWY_EXPORT(fill_samples);
void choose_samples(Table& table) { HWY_DYNAMIC_DISPATCH(fill_samples)(table); }

double weighted_sum(const double* weights, const double* values, Size size) {
  return table().weighted_sum(weights, values, size);
}
DerivativeSums weigh(const double* weights, Derivatives plain, Size size, Derivatives weighted) {
  return table().weigh(weights, plain, size, weighted);
}
Pairing dual_slopes(const double* weights, DualResiduals u, const double* prediction, double scale,
                    Size size, double* slopes) {
  return table().dual_slopes(weights, u, prediction, scale, size, slopes);
}
void logistic_terms(const double* eta, const double* y, Size size, double* value,
                    Derivatives derivatives) {
  table().logistic_terms(eta, y, size, value, derivatives);
}
void logistic_conjugates(const double* slope, const double* y, Size size, double* value) {
  table().logistic_conjugates(slope, y, size, value);
}
}  // namespace proxnewton::kernels
#endif
