// Dot products and linear combinations. Four lines at a time keep four memory streams busy.
#include "core/kernels/table.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/products.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace proxnewton::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class D, class T>
HWY_INLINE hn::Vec<D> load_as(D d, const T* x) {
  if constexpr (sizeof(T) == sizeof(hn::TFromD<D>)) {
    return hn::LoadU(d, x);
  } else if constexpr (std::is_same_v<T, std::int16_t>) {
    const hn::RebindToSigned<D> integers;
    return hn::ConvertTo(d, hn::PromoteTo(integers, hn::LoadU(hn::Rebind<T, D>(), x)));
  } else {
    return hn::PromoteTo(d, hn::LoadU(hn::Rebind<T, D>(), x));
  }
}

template <class D>
HWY_INLINE hn::TFromD<D> total(D d, hn::Vec<D> v) {
  return hn::GetLane(hn::SumOfLanes(d, v));
}

#if HWY_TARGET == HWY_SCALAR || HWY_HAVE_SCALABLE
template <class D, class V>
HWY_INLINE void add_totals(D d, V a, V b, V c, V e, hn::TFromD<D>* out) {
  out[0] += total(d, a), out[1] += total(d, b), out[2] += total(d, c), out[3] += total(d, e);
}
#else
// Sums the 128-bit blocks of v, and adds the result to the 128 bits at `out`.
template <class D>
HWY_INLINE void add_blocks(D d, hn::Vec<D> v, hn::TFromD<D>* out) {
  if constexpr (sizeof(v) > 16) {
    const hn::Half<D> half;
    add_blocks(half, hn::Add(hn::LowerHalf(half, v), hn::UpperHalf(half, v)), out);
  } else {
    hn::StoreU(hn::Add(v, hn::LoadU(d, out)), d, out);
  }
}

// out[0..3] += the horizontal sums of a, b, c and e. These dominate short dot products.
template <class D, class V>
HWY_INLINE void add_totals(D d, V a, V b, V c, V e, hn::TFromD<D>* out) {
  const V left = hn::Add(hn::InterleaveLower(d, a, b), hn::InterleaveUpper(d, a, b));
  const V right = hn::Add(hn::InterleaveLower(d, c, e), hn::InterleaveUpper(d, c, e));
  if constexpr (sizeof(*out) == 8) {
    add_blocks(d, left, out);
    add_blocks(d, right, out + 2);
  } else {
    const hn::Repartition<std::uint64_t, D> pairs;
    const auto l = hn::BitCast(pairs, left), r = hn::BitCast(pairs, right);
    const V lower = hn::BitCast(d, hn::InterleaveLower(pairs, l, r));
    add_blocks(d, hn::Add(lower, hn::BitCast(d, hn::InterleaveUpper(pairs, l, r))), out);
  }
}
#endif

// The products of four lines with v, from index `first` on.
template <class T, class Y>
HWY_INLINE void add_rests(const T* const* a, const Y* v, Size first, Size size, Y* out) {
  if (first == size) return;
  Y t0 = 0, t1 = 0, t2 = 0, t3 = 0;
  for (Size i = first; i < size; ++i) {
    t0 += a[0][i] * v[i], t1 += a[1][i] * v[i], t2 += a[2][i] * v[i], t3 += a[3][i] * v[i];
  }
  out[0] += t0, out[1] += t1, out[2] += t2, out[3] += t3;
}

template <class T, class Y>
Y one_dot(const T* a, const Y* v, Size size) {
  const hn::ScalableTag<Y> d;
  const Size width = hn::Lanes(d);
  auto even = hn::Zero(d);
  auto odd = hn::Zero(d);
  Size i = 0;
  for (; i + 2 * width <= size; i += 2 * width) {
    even = hn::MulAdd(load_as(d, a + i), hn::LoadU(d, v + i), even);
    odd = hn::MulAdd(load_as(d, a + i + width), hn::LoadU(d, v + i + width), odd);
  }
  if (i + width <= size) {
    even = hn::MulAdd(load_as(d, a + i), hn::LoadU(d, v + i), even);
    i += width;
  }
  Y sum = total(d, hn::Add(even, odd));
  for (; i < size; ++i) sum += a[i] * v[i];
  return sum;
}

template <class T, class Y>
void dots(const Lines<T>& lines, const Y* v, Y* out) {
  const hn::ScalableTag<Y> d;
  const Size width = hn::Lanes(d);
  const Size size = lines.length;
  Size k = 0;
  for (; k + 4 <= lines.count; k += 4) {
    const T* a[4] = {lines[k], lines[k + 1], lines[k + 2], lines[k + 3]};
    auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
    Size i = 0;
    for (; i + width <= size; i += width) {
      const auto x = hn::LoadU(d, v + i);
      s0 = hn::MulAdd(load_as(d, a[0] + i), x, s0);
      s1 = hn::MulAdd(load_as(d, a[1] + i), x, s1);
      s2 = hn::MulAdd(load_as(d, a[2] + i), x, s2);
      s3 = hn::MulAdd(load_as(d, a[3] + i), x, s3);
    }
    add_totals(d, s0, s1, s2, s3, out + k);
    add_rests(a, v, i, size, out + k);
  }
  for (; k < lines.count; ++k) out[k] += one_dot(lines[k], v, size);
}

// A 4 x 3 tile of dot products, accumulated in registers.
template <class T, class Y>
HWY_INLINE void tile_dots(const T* const* a, const Y* const* b, Size size, Y* out, Size stride) {
  const hn::ScalableTag<Y> d;
  auto s00 = hn::Zero(d), s10 = s00, s20 = s00, s30 = s00, s01 = s00, s11 = s00, s21 = s00;
  auto s31 = s00, s02 = s00, s12 = s00, s22 = s00, s32 = s00;
  Size i = 0;
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d)) {
    const auto y0 = hn::LoadU(d, b[0] + i), y1 = hn::LoadU(d, b[1] + i),
               y2 = hn::LoadU(d, b[2] + i);
    auto x = load_as(d, a[0] + i);
    s00 = hn::MulAdd(x, y0, s00), s01 = hn::MulAdd(x, y1, s01), s02 = hn::MulAdd(x, y2, s02);
    x = load_as(d, a[1] + i);
    s10 = hn::MulAdd(x, y0, s10), s11 = hn::MulAdd(x, y1, s11), s12 = hn::MulAdd(x, y2, s12);
    x = load_as(d, a[2] + i);
    s20 = hn::MulAdd(x, y0, s20), s21 = hn::MulAdd(x, y1, s21), s22 = hn::MulAdd(x, y2, s22);
    x = load_as(d, a[3] + i);
    s30 = hn::MulAdd(x, y0, s30), s31 = hn::MulAdd(x, y1, s31), s32 = hn::MulAdd(x, y2, s32);
  }
  add_totals(d, s00, s10, s20, s30, out);
  add_totals(d, s01, s11, s21, s31, out + stride);
  add_totals(d, s02, s12, s22, s32, out + 2 * stride);
  for (Size l = 0; i < size && l < 3; ++l) add_rests(a, b[l], i, size, out + l * stride);
}

// For a few `others` this beats BLAS, which would first pack all the lines into a copy.
template <class T, class Y>
void cross_dots(const Lines<T>& lines, const Lines<Y>& others, Y* out, Size stride) {
  for (Size k = 0; k < lines.count; k += 4) {
    const Lines<T> few = lines.part(k, lines.count - k < 4 ? lines.count - k : 4);
    Size l = 0;
    for (; few.count == 4 && l + 3 <= others.count; l += 3) {
      const T* a[4] = {few[0], few[1], few[2], few[3]};
      const Y* b[3] = {others[l], others[l + 1], others[l + 2]};
      tile_dots(a, b, lines.length, out + k + stride * l, stride);
    }
    for (; l < others.count; ++l) dots(few, others[l], out + k + stride * l);
  }
}

template <class T, class Y>
void combine(const Lines<T>& lines, const Y* weights, Y* y) {
  const hn::ScalableTag<Y> d;
  const Size width = hn::Lanes(d);
  const Size size = lines.length;
  Size k = 0;
  for (; k + 4 <= lines.count; k += 4) {
    const T *a0 = lines[k], *a1 = lines[k + 1], *a2 = lines[k + 2], *a3 = lines[k + 3];
    const Y c0 = weights[k], c1 = weights[k + 1], c2 = weights[k + 2], c3 = weights[k + 3];
    const auto w0 = hn::Set(d, c0), w1 = hn::Set(d, c1), w2 = hn::Set(d, c2), w3 = hn::Set(d, c3);
    Size i = 0;
    for (; i + width <= size; i += width) {
      auto sum = hn::MulAdd(load_as(d, a0 + i), w0, hn::LoadU(d, y + i));
      sum = hn::MulAdd(load_as(d, a1 + i), w1, sum);
      sum = hn::MulAdd(load_as(d, a2 + i), w2, sum);
      hn::StoreU(hn::MulAdd(load_as(d, a3 + i), w3, sum), d, y + i);
    }
    for (; i < size; ++i) y[i] += c0 * a0[i] + c1 * a1[i] + c2 * a2[i] + c3 * a3[i];
  }
  for (; k < lines.count; ++k) {
    const T* a = lines[k];
    const Y c = weights[k];
    const auto w = hn::Set(d, c);
    Size i = 0;
    for (; i + width <= size; i += width) {
      hn::StoreU(hn::MulAdd(load_as(d, a + i), w, hn::LoadU(d, y + i)), d, y + i);
    }
    for (; i < size; ++i) y[i] += c * a[i];
  }
}

template <class T>
void outer_product(const T* x, Size length, const T* weights, Size count, T* y) {
  const hn::ScalableTag<T> d;
  const Size width = hn::Lanes(d);
  for (Size k = 0; k < count; ++k, y += length) {
    const auto w = hn::Set(d, weights[k]);
    Size i = 0;
    for (; i + width <= length; i += width) {
      hn::StoreU(hn::MulAdd(hn::LoadU(d, x + i), w, hn::LoadU(d, y + i)), d, y + i);
    }
    for (; i < length; ++i) y[i] += weights[k] * x[i];
  }
}

template <class T>
T gathered_dot(const std::uint32_t* indices, const T* values, Size size, const T* v) {
  const hn::ScalableTag<T> d;
  const hn::RebindToSigned<decltype(d)> index_tag;
  const auto* places = reinterpret_cast<const std::int32_t*>(indices);
  const Size width = hn::Lanes(d);
  auto sums = hn::Zero(d);
  Size k = 0;
  for (; k + width <= size; k += width) {
    const auto gathered = hn::GatherIndex(d, v, load_as(index_tag, places + k));
    sums = hn::MulAdd(hn::LoadU(d, values + k), gathered, sums);
  }
  T rest = 0;
  for (; k < size; ++k) rest += values[k] * v[indices[k]];
  return total(d, sums) + rest;
}

// y += the sum of values[k] times line indices[k], from entry `first` on, for as many entries as
// fill whole vectors of D. Returns the first entry that is left.
template <class D, class T>
HWY_INLINE Size gathered_places(D d, const std::uint32_t* indices, const double* values, Size size,
                                const T* lines, Size width, Size first, double* y) {
  const Size lanes = hn::Lanes(d);
  const auto add = [&](Size k, Size place, hn::Vec<D> sum) HWY_ATTR {
    return hn::MulAdd(load_as(d, lines + indices[k] * width + place), hn::Set(d, values[k]), sum);
  };
  const auto store = [&](Size place, hn::Vec<D> sum) HWY_ATTR {
    hn::StoreU(hn::Add(sum, hn::LoadU(d, y + place)), d, y + place);
  };
  // Each pass over the lines accumulates up to four vectors in registers.
  const auto take = [&](auto vectors) HWY_ATTR {
    for (; first + vectors * lanes <= width; first += vectors * lanes) {
      auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
      for (Size k = 0; k < size; ++k) {
        s0 = add(k, first, s0), s1 = add(k, first + lanes, s1);
        if (vectors > 2) s2 = add(k, first + 2 * lanes, s2);
        if (vectors > 3) s3 = add(k, first + 3 * lanes, s3);
      }
      store(first, s0), store(first + lanes, s1);
      if (vectors > 2) store(first + 2 * lanes, s2);
      if (vectors > 3) store(first + 3 * lanes, s3);
    }
  };
  take(std::integral_constant<Size, 4>());
  take(std::integral_constant<Size, 3>());
  take(std::integral_constant<Size, 2>());
  if (first + lanes > width) return first;
  auto even = hn::Zero(d), odd = even;
  for (Size k = 0; k + 1 < size; k += 2) even = add(k, first, even), odd = add(k + 1, first, odd);
  if (size % 2 == 1) even = add(size - 1, first, even);
  store(first, hn::Add(even, odd));
  return first + lanes;
}

template <class T>
void gathered_lines(const std::uint32_t* indices, const double* values, Size size, const T* lines,
                    Size width, double* y) {
  Size done = gathered_places(hn::ScalableTag<double>(), indices, values, size, lines, width, 0, y);
  if (done == width) return;
  done = gathered_places(hn::CappedTag<double, 4>(), indices, values, size, lines, width, done, y);
  done = gathered_places(hn::CappedTag<double, 2>(), indices, values, size, lines, width, done, y);
  gathered_places(hn::CappedTag<double, 1>(), indices, values, size, lines, width, done, y);
}

void fill_products(Table& table) {
  table.sparse_lines = gathered_lines<double>;
  table.coarse_cross_dots = cross_dots<std::int16_t, float>;
  table.dots = dots<double, double>;
  table.float_dots = dots<float, float>;
  table.mixed_dots = dots<float, double>;
  table.mixed_cross_dots = cross_dots<float, double>;
  table.cross_dots = cross_dots<double, double>;
  table.float_cross_dots = cross_dots<float, float>;
  table.lines = combine<double, double>;
  table.mixed_lines = combine<float, double>;
  table.float_lines = combine<float, float>;
  table.outer = outer_product<double>;
  table.float_outer = outer_product<float>;
  table.sparse_dot = gathered_dot<float>;
}

}  // namespace proxnewton::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxnewton::kernels {
HWY_EXPORT(fill_products);
void choose_products(Table& table) { HWY_DYNAMIC_DISPATCH(fill_products)(table); }
}  // namespace proxnewton::kernels
#endif
