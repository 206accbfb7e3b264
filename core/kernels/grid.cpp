#include "core/kernels/table.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/grid.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace proxnewton::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class D>
HWY_INLINE bool round_vectors(D d, const double* values, Size size, const Grid& grid,
                              std::int16_t* out) {
  const hn::Rebind<std::int32_t, D> wide;
  const hn::Rebind<std::int16_t, D> narrow;
  const auto origin = hn::Set(d, grid.origin), step = hn::Set(d, grid.step);
  const auto inverse = hn::Set(d, grid.step > 0 ? 1 / grid.step : 0);
  const auto upper = hn::Set(d, kLargestGridCode), lower = hn::Neg(upper);
  auto error = hn::Zero(d);
  for (Size i = 0; i < size; i += hn::Lanes(d)) {
    const auto offset = hn::Sub(hn::LoadU(d, values + i), origin);
    const auto code = hn::Round(hn::Min(hn::Max(hn::Mul(offset, inverse), lower), upper));
    error = hn::Max(error, hn::Abs(hn::NegMulAdd(code, step, offset)));
    hn::StoreU(hn::DemoteTo(narrow, hn::DemoteTo(wide, code)), narrow, out + i);
  }
  return hn::GetLane(hn::MaxOfLanes(d, error)) <= grid.tolerance;
}

bool round_on_grid(const double* values, Size size, const Grid& grid, std::int16_t* out) {
  const hn::ScalableTag<double> d;
  const Size whole = size / hn::Lanes(d) * hn::Lanes(d);
  return round_vectors(d, values, whole, grid, out) &&
         round_vectors(hn::CappedTag<double, 1>(), values + whole, size - whole, grid, out + whole);
}

// A 4 x 2 tile of dot products, accumulated in registers.
HWY_INLINE void grid_tile(const std::int16_t* const* a, const std::int16_t* const* b, Size size,
                          std::int32_t* out, Size stride) {
#if HWY_TARGET == HWY_SCALAR
  for (Size k = 0; k < 8; ++k) {
    std::int32_t sum = 0;
    for (Size i = 0; i < size; ++i) sum += a[k % 4][i] * b[k / 4][i];
    out[k % 4 + stride * (k / 4)] = sum;
  }
#else
  const hn::CappedTag<std::int32_t, kGridLanes / 2> d;
  const hn::Repartition<std::int16_t, decltype(d)> narrow;
  const auto add = [&](auto x, auto y, auto sum) HWY_ATTR {
    auto rest = hn::Zero(d);
    sum = hn::ReorderWidenMulAccumulate(d, x, y, sum, rest);
    return hn::Add(sum, rest);
  };
  auto s00 = hn::Zero(d), s10 = s00, s20 = s00, s30 = s00, s01 = s00, s11 = s00, s21 = s00;
  auto s31 = s00;
  for (Size i = 0; i < size; i += hn::Lanes(narrow)) {
    const auto y0 = hn::LoadU(narrow, b[0] + i), y1 = hn::LoadU(narrow, b[1] + i);
    auto x = hn::LoadU(narrow, a[0] + i);
    s00 = add(x, y0, s00), s01 = add(x, y1, s01);
    x = hn::LoadU(narrow, a[1] + i);
    s10 = add(x, y0, s10), s11 = add(x, y1, s11);
    x = hn::LoadU(narrow, a[2] + i);
    s20 = add(x, y0, s20), s21 = add(x, y1, s21);
    x = hn::LoadU(narrow, a[3] + i);
    s30 = add(x, y0, s30), s31 = add(x, y1, s31);
  }
  const auto total = [&](auto sum) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, sum)); };
  out[0] = total(s00), out[1] = total(s10), out[2] = total(s20), out[3] = total(s30);
  out += stride;
  out[0] = total(s01), out[1] = total(s11), out[2] = total(s21), out[3] = total(s31);
#endif
}

void grid_dots(const Lines<std::int16_t>& lines, const Lines<std::int16_t>& others,
               std::int32_t* out, Size stride) {
  for (Size k = 0; k < lines.count; k += 4) {
    const std::int16_t* a[4] = {lines[k], lines[k + 1], lines[k + 2], lines[k + 3]};
    for (Size l = 0; l < others.count; l += 2) {
      const std::int16_t* b[2] = {others[l], others[l + 1]};
      grid_tile(a, b, lines.length, out + k + stride * l, stride);
    }
  }
}

void fill_grid(Table& table) {
  table.round_to_grid = round_on_grid;
  table.grid_cross_dots = grid_dots;
}

}  // namespace proxnewton::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxnewton::kernels {
HWY_EXPORT(fill_grid);
void choose_grid(Table& table) { HWY_DYNAMIC_DISPATCH(fill_grid)(table); }

bool round_to_grid(const double* values, Size size, const Grid& grid, std::int16_t* out) {
  return table().round_to_grid(values, size, grid, out);
}
void grid_cross_dots(const Lines<std::int16_t>& lines, const Lines<std::int16_t>& others,
                     std::int32_t* out, Size stride) {
  table().grid_cross_dots(lines, others, out, stride);
}
}  // namespace proxnewton::kernels
#endif
