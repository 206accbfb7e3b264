#include "core/curvature/repeated_curvature.hpp"

#include "core/kernels/outer.hpp"
#include "core/numeric/blas.hpp"
#include "core/numeric/scan.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

template <class T>
blas::View<T> lines_as_columns(const kernels::Lines<T>& lines) {
  return {const_cast<T*>(lines.base), lines.length, lines.count, lines.stride};
}

}  // namespace

template <class T>
void RepeatedCurvature<T>::assign(FeatureLines<T> matrix, FeatureVariables variables) {
  matrix_ = matrix;
  variables_ = std::move(variables);
  const kernels::Lines<T>& lines = matrix_.lines;
  own_.resize(squares_.size());
  for (Index slot = own_.size(); slot < lines.count; ++slot) {
    T sum = matrix_.gram ? lines[slot][slot] : 0;
    if (!matrix_.gram) kernels::add_dots(lines.part(slot, 1), lines[slot], &sum);
    own_.push_back(sum);
  }
  squares_.resize(lines.count);
  damping_.zeros(variables_.slots.size());
  amounts_.resize(damping_.n_elem);
  scaled_.resize(damping_.n_elem);
}

template <class T>
kernels::Lines<T> RepeatedCurvature<T>::lines_of(Index first, Index count) const {
  const kernels::Lines<T>& all = matrix_.lines;
  return {all.base, all.stride, count, all.length, variables_.slots.data() + first};
}

// Whether the block is one feature with its several outputs, in their order.
template <class T>
bool RepeatedCurvature<T>::is_row(Index first, Index count) const {
  if (count == 1 || count != variables_.output_count) return false;
  Index differences = 0;
  for (Index k = 0; k < count; ++k) {
    differences |= (variables_.slots[first + k] ^ variables_.slots[first]) |
                   (variables_.outputs[first + k] ^ k);
  }
  return differences == 0;
}

// Calls visit(first, count) for each run of variables that have the same output.
template <class T>
template <class Visit>
void RepeatedCurvature<T>::for_each_output(Index first, Index count, Visit visit) const {
  for (Index begin = first, end = first; begin < first + count; begin = end) {
    while (end < first + count && variables_.outputs[end] == variables_.outputs[begin]) ++end;
    visit(begin, end - begin);
  }
}

template <class T>
const T* RepeatedCurvature<T>::square(Index first, Index count) {
  const std::span<const Index> slots(variables_.slots.data() + first, count);
  Square& kept = squares_[slots[0]];
  if (std::ranges::equal(kept.slots, slots)) return kept.entries.data();
  kept.slots.assign(slots.begin(), slots.end());
  kept.entries.assign(count * count, 0);
  const kernels::Lines<T> lines = lines_of(first, count);
  if (matrix_.gram) {
    for (Index k = 0; k < count * count; ++k) kept.entries[k] = lines[k / count][slots[k % count]];
  } else {
    kernels::add_cross_dots(lines, lines, kept.entries.data(), count);
  }
  return kept.entries.data();
}

template <class T>
void RepeatedCurvature<T>::expand(const arma::vec& step, Expansion& out) const {
  const kernels::Lines<T>& lines = matrix_.lines;
  const Index outputs = variables_.output_count;
  out.step = step;
  out.image.assign(lines.length * outputs, 0);
  const arma::vec scaled = step % variables_.scales;
  out.unit = scaled.empty() ? 0 : std::max(scaled.max(), -scaled.min());
  if (out.unit == 0) return;
  if (outputs > 1) {
    std::vector<T> d(lines.count * outputs);
    for (Index j = 0; j < step.n_elem; ++j) {
      d[variables_.slots[j] + variables_.outputs[j] * lines.count] =
          static_cast<T>(scaled[j] / out.unit);
    }
    return blas::multiply<T>(1, lines_as_columns(lines),
                             {d.data(), lines.count, outputs, lines.count}, 0,
                             {out.image.data(), lines.length, outputs, lines.length});
  }
  std::vector<Index> slots;
  std::vector<T> weights;
  for_each_nonzero(scaled, [&](Index j) {
    slots.push_back(variables_.slots[j]);
    weights.push_back(static_cast<T>(scaled[j] / out.unit));
  });
  for_shares(lines.length, static_cast<double>(slots.size()), [&](Range rows) {
    kernels::add_lines(kernels::Lines<T>{lines.base + rows.begin, lines.stride, slots.size(),
                                         rows.size(), slots.data()},
                       weights.data(), out.image.data() + rows.begin);
  });
}

template <class T>
arma::vec RepeatedCurvature<T>::contract(Expansion& from) const {
  const kernels::Lines<T>& lines = matrix_.lines;
  const Index outputs = variables_.output_count;
  const Index size = from.step.n_elem;
  const auto finished = [&](auto entry) {
    arma::vec out(size, arma::fill::none);
    for (Index j = 0; j < size; ++j) {
      out[j] = entry(j) * from.unit * variables_.scales[j] + damping_[j] * from.step[j];
    }
    return out;
  };
  const auto by_slots = [&](const std::vector<T>& all, Index stride) {
    return finished(
        [&](Index j) { return all[variables_.slots[j] + variables_.outputs[j] * stride]; });
  };
  if (matrix_.gram) return by_slots(from.image, lines.length);
  if (outputs > 1) {
    std::vector<T> all(lines.count * outputs);
    blas::multiply<T>(1, lines_as_columns(lines).t(),
                      {from.image.data(), lines.length, outputs, lines.length}, 0,
                      {all.data(), lines.count, outputs, lines.count});
    return by_slots(all, lines.count);
  }
  std::vector<T> sums(size);
  for_shares(size, static_cast<double>(lines.length), [&](Range some) {
    kernels::add_dots(lines_of(some.begin, some.size()), from.image.data(),
                      sums.data() + some.begin);
  });
  return finished([&](Index j) { return sums[j]; });
}

template <class T>
arma::vec RepeatedCurvature<T>::times(const arma::vec& v) {
  ++product_count_;
  expand(v, temporary_);
  return contract(temporary_);
}

template <class T>
arma::vec RepeatedCurvature<T>::diagonal() {
  arma::vec out = damping_;
  for (Index j = 0; j < out.n_elem; ++j) {
    out[j] += variables_.scales[j] * own_[variables_.slots[j]] * variables_.scales[j];
  }
  return out;
}

template <class T>
arma::mat RepeatedCurvature<T>::block(Index first, Index count) {
  arma::mat out(count, count, arma::fill::none);
  std::vector<double> unit(count);
  for (Index k = 0; k < count; ++k) {
    unit[k] = 1;
    block_times(first, unit, {out.colptr(k), count});
    unit[k] = 0;
  }
  return out;
}

template <class T>
double RepeatedCurvature<T>::product(Index j) {
  double out = 0;
  block_products(j, {&out, 1});
  return out;
}

template <class T>
void RepeatedCurvature<T>::block_products(Index first, std::span<double> out) {
  const Index count = out.size();
  const Index length = matrix_.lines.length;
  T* sums = amounts_.data();
  std::fill_n(sums, count, 0);
  if (matrix_.gram) {
    for (Index k = 0; k < count; ++k) sums[k] = image(first + k)[variables_.slots[first + k]];
  } else if (is_row(first, count)) {
    kernels::add_dots(kernels::Lines<T>{image(first), length, count, length},
                      matrix_.lines[variables_.slots[first]], sums);
  } else {
    for_each_output(first, count, [&](Index begin, Index size) {
      kernels::add_dots(lines_of(begin, size), image(begin), sums + (begin - first));
    });
  }
  const double* scales = variables_.scales.memptr() + first;
  const double* damping = damping_.memptr() + first;
  const double* step = state_.step.memptr() + first;
  const double unit = state_.unit;
#pragma omp simd
  for (Index k = 0; k < count; ++k) out[k] = sums[k] * unit * scales[k] + damping[k] * step[k];
}

template <class T>
void RepeatedCurvature<T>::block_move(Index first, std::span<const double> delta) {
  constexpr double kLargestAmount = 1e12;
  const Index count = delta.size();
  const double* scales = variables_.scales.memptr() + first;
  double* step = state_.step.memptr() + first;
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (Index k = 0; k < count; ++k) {
    step[k] += delta[k];
    total += std::abs(delta[k]) * scales[k];
  }
  if (total == 0) return;
  if (state_.unit == 0) state_.unit = total;
  if (total > kLargestAmount * state_.unit) return reset(arma::vec(state_.step));
  T* amounts = amounts_.data();
  const double unit = state_.unit;
#pragma omp simd
  for (Index k = 0; k < count; ++k) amounts[k] = static_cast<T>(delta[k] * scales[k] / unit);
  if (is_row(first, count)) {
    return kernels::add_outer(matrix_.lines[variables_.slots[first]], matrix_.lines.length, amounts,
                              count, image(first));
  }
  for_each_output(first, count, [&](Index begin, Index size) {
    kernels::add_lines(lines_of(begin, size), amounts + (begin - first), image(begin));
  });
}

template <class T>
void RepeatedCurvature<T>::block_times(Index first, std::span<const double> v,
                                       std::span<double> out) {
  const Index count = v.size();
  const double* scales = variables_.scales.memptr() + first;
  const double* damping = damping_.memptr() + first;
  if (is_row(first, count)) {
    const double entry = scales[0] * own_[variables_.slots[first]] * scales[0];
#pragma omp simd
    for (Index k = 0; k < count; ++k) out[k] = (entry + damping[k]) * v[k];
    return;
  }
  for (Index k = 0; k < count; ++k) scaled_[k] = v[k] * scales[k];
  std::fill(out.begin(), out.end(), 0);
  for_each_output(first, count, [&](Index begin, Index size) {
    kernels::add_lines(kernels::Lines<T>{square(begin, size), size, size, size},
                       &scaled_[begin - first], &out[begin - first]);
  });
  for (Index k = 0; k < count; ++k) out[k] = out[k] * scales[k] + damping[k] * v[k];
}

template <class T>
double RepeatedCurvature<T>::step_curvature(const arma::vec& step) {
  if (matrix_.gram) return inner(step, products());
  double sum = 0;
  for (const double entry : state_.image) sum += entry * entry;
  return state_.unit * sum * state_.unit + inner(step, damping_ % step);
}

// It serves a face of one output that is curved in all but a few variables, as under the elastic
// net or a damping.
template <class T>
std::function<arma::vec(const arma::vec&)> RepeatedCurvature<T>::rough_preconditioner(
    const Face& face) {
  constexpr Index kFewFlat = 10;
  const Index size = face.coordinates.n_elem;
  const Index samples = matrix_.lines.length;
  // Where the face has edges, it is solved again after each is met, with a new factor.
  constexpr double kFactorsWithEdges = 4;
  const auto is_finite = [](double edge) { return std::isfinite(edge); };
  const double factors =
      std::ranges::any_of(face.lower, is_finite) || std::ranges::any_of(face.upper, is_finite)
          ? kFactorsWithEdges
          : 1;
  if (static_cast<double>(std::exchange(product_count_, 0)) >
      factors * SampleSpaceFactor<T>::cost(samples)) {
    wide_factor_pays_ = true;
  }
  if (!wide_factor_pays_ || size <= samples || variables_.output_count > 1 ||
      !face.downdates.empty() ||
      static_cast<Index>(std::ranges::count(face.curvature, 0)) > kFewFlat) {
    return {};
  }
  std::vector<Index> slots(size);
  arma::vec scales(size, arma::fill::none);
  arma::vec diagonal(size, arma::fill::none);
  for (Index k = 0; k < size; ++k) {
    const Index j = face.coordinates[k];
    slots[k] = variables_.slots[j];
    // A column of size zero is zero in Z too.
    scales[k] = variables_.scales[j] > 0 ? variables_.scales[j] : 1;
    diagonal[k] = (damping_[j] + face.curvature[k]) / scales[k] / scales[k];
  }
  const kernels::Lines<T>& all = matrix_.lines;
  if (!wide_factor_.factorize({all.base, all.stride, size, samples, slots.data()}, diagonal))
    return {};
  return [this, scales](const arma::vec& rhs) -> arma::vec {
    return wide_factor_.solve(rhs / scales) / scales;
  };
}

template class RepeatedCurvature<float>;
template class RepeatedCurvature<double>;

}  // namespace proxnewton
