// Moments, scans and elementary functions.
#include <algorithm>
#include <cmath>

#include "core/kernels/table.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/elementwise.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h, once per target.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace proxnewton::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::ScalableTag<double>;

void add_moment(double x, double weight, Moments out, Size place) {
  out.sum[place] += weight * x;
  out.square[place] += weight * x * x;
  out.largest[place] = std::max(out.largest[place], std::abs(x));
}

void column_moments(const double* x, const double* weights, Size size, Moments out) {
  const Doubles d;
  auto sum = hn::Zero(d), square = sum, largest = sum;
  Size i = 0;
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto value = hn::LoadU(d, x + i);
    const auto weighted = hn::Mul(value, hn::LoadU(d, weights + i));
    sum = hn::Add(sum, weighted);
    square = hn::MulAdd(weighted, value, square);
    largest = hn::Max(largest, hn::Abs(value));
  }
  *out.sum += hn::GetLane(hn::SumOfLanes(d, sum));
  *out.square += hn::GetLane(hn::SumOfLanes(d, square));
  *out.largest = std::max(*out.largest, hn::GetLane(hn::MaxOfLanes(d, largest)));
  for (; i < size; ++i) add_moment(x[i], weights[i], out, 0);
}

void row_moments(const double* x, double weight, Size size, Moments out) {
  const Doubles d;
  Size j = 0;
  for (; j + hn::Lanes(d) <= size; j += hn::Lanes(d)) {
    const auto value = hn::LoadU(d, x + j);
    const auto weighted = hn::Mul(value, hn::Set(d, weight));
    hn::StoreU(hn::Add(hn::LoadU(d, out.sum + j), weighted), d, out.sum + j);
    hn::StoreU(hn::MulAdd(weighted, value, hn::LoadU(d, out.square + j)), d, out.square + j);
    hn::StoreU(hn::Max(hn::LoadU(d, out.largest + j), hn::Abs(value)), d, out.largest + j);
  }
  for (; j < size; ++j) add_moment(x[j], weight, out, j);
}

template <class T, bool kFactors, bool kWithX>
Size scan(const T* v, Band<T> band, const T* x, Size size, std::uint32_t* places) {
  constexpr Size kAhead = 512;
  const hn::CappedTag<T, 64> d;
  const Size width = hn::Lanes(d);
  const auto inside = [&](Size i) HWY_ATTR {
    auto lower = hn::Set(d, band.lower), upper = hn::Set(d, band.upper);
    if constexpr (kFactors) {
      lower = hn::Mul(lower, hn::LoadU(d, band.factors + i));
      upper = hn::Mul(upper, hn::LoadU(d, band.factors + i));
    }
    __builtin_prefetch(v + i + kAhead);
    const auto within =
        hn::And(hn::Ge(hn::LoadU(d, v + i), lower), hn::Le(hn::LoadU(d, v + i), upper));
    if constexpr (!kWithX) return within;
    __builtin_prefetch(x + i + kAhead);
    return hn::And(within, hn::Eq(hn::LoadU(d, x + i), hn::Zero(d)));
  };
  Size count = 0;
  const auto record = [&](Size i, hn::Mask<decltype(d)> mask) HWY_ATTR {
    std::uint64_t bits = 0;
    if (hn::AllTrue(d, mask)) return;
    hn::StoreMaskBits(d, hn::Not(mask), reinterpret_cast<std::uint8_t*>(&bits));
    for (; bits != 0; bits &= bits - 1) {
      places[count++] = static_cast<std::uint32_t>(i + hwy::Num0BitsBelowLS1Bit_Nonzero64(bits));
    }
  };
  Size i = 0;
  for (; i + 4 * width <= size; i += 4 * width) {
    const auto a = inside(i), b = inside(i + width), c = inside(i + 2 * width),
               e = inside(i + 3 * width);
    if (hn::AllTrue(d, hn::And(hn::And(a, b), hn::And(c, e)))) continue;
    record(i, a), record(i + width, b), record(i + 2 * width, c), record(i + 3 * width, e);
  }
  for (; i + width <= size; i += width) record(i, inside(i));
  for (; i < size; ++i) {
    const T factor = kFactors ? band.factors[i] : 1;
    const bool within = v[i] >= factor * band.lower && v[i] <= factor * band.upper;
    if (!within || (kWithX && x[i] != 0)) places[count++] = static_cast<std::uint32_t>(i);
  }
  return count;
}

template <class T>
Size outside(const T* v, Band<T> band, const T* x, Size size, std::uint32_t* places) {
  if (band.factors != nullptr) {
    return (x != nullptr ? scan<T, true, true> : scan<T, true, false>)(v, band, x, size, places);
  }
  return (x != nullptr ? scan<T, false, true> : scan<T, false, false>)(v, band, x, size, places);
}

void round_coarsely(const float* values, Size size, std::int16_t* out) {
  const hn::ScalableTag<float> d;
  const hn::Rebind<std::int16_t, decltype(d)> narrow;
  const auto upper = hn::Set(d, kLargestCoarse), lower = hn::Neg(upper);
  Size i = 0;
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto inside = hn::Min(hn::Max(hn::LoadU(d, values + i), lower), upper);
    hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(inside)), narrow, out + i);
  }
  for (; i < size; ++i) {
    const float inside = std::clamp(values[i], -kLargestCoarse, kLargestCoarse);
    out[i] = static_cast<std::int16_t>(std::lround(inside));
  }
}

// Highway's functions are valid on a limited range; the rare values outside it go to <cmath>.
struct Exponential {
  static constexpr double kLower = -1e300, kUpper = 700;
  static hn::Vec<Doubles> wide(hn::Vec<Doubles> x) {
    return hn::Exp(Doubles(), hn::Max(x, hn::Set(Doubles(), -900)));
  }
  static double narrow(double x) { return std::exp(x); }
};
struct Logarithm {
  static constexpr double kLower = 1e-300, kUpper = 1e300;
  static hn::Vec<Doubles> wide(hn::Vec<Doubles> x) { return hn::Log(Doubles(), x); }
  static double narrow(double x) { return std::log(x); }
};
struct LogOfOnePlus {
  static constexpr double kLower = -1, kUpper = 1e300;
  static hn::Vec<Doubles> wide(hn::Vec<Doubles> x) { return hn::Log1p(Doubles(), x); }
  static double narrow(double x) { return std::log1p(x); }
};

template <class Function>
void apply(double* values, Size size) {
  const Doubles d;
  Size i = 0;
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto x = hn::LoadU(d, values + i);
    if (hn::AllTrue(d, hn::And(hn::Gt(x, hn::Set(d, Function::kLower)),
                               hn::Lt(x, hn::Set(d, Function::kUpper))))) {
      hn::StoreU(Function::wide(x), d, values + i);
    } else {
      for (Size k = i; k < i + hn::Lanes(d); ++k) values[k] = Function::narrow(values[k]);
    }
  }
  for (; i < size; ++i) values[i] = Function::narrow(values[i]);
}

void fill_elementwise(Table& table) {
  table.column_moments = column_moments;
  table.row_moments = row_moments;
  table.outside = outside<double>;
  table.float_outside = outside<float>;
  table.round_to_coarse = round_coarsely;
  table.exp = apply<Exponential>;
  table.log = apply<Logarithm>;
  table.log1p = apply<LogOfOnePlus>;
}

}  // namespace proxnewton::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxnewton::kernels {
HWY_EXPORT(fill_elementwise);
void choose_elementwise(Table& table) { HWY_DYNAMIC_DISPATCH(fill_elementwise)(table); }
}  // namespace proxnewton::kernels
#endif
