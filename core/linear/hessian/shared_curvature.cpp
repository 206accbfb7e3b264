#include "core/linear/hessian/shared_curvature.hpp"

#include "core/kernels/kernels.hpp"
#include "core/numeric/blas.hpp"

namespace proxnewton {
namespace {

// So many rows of dense columns stay in the cache between their two products.
constexpr Index kSharedPanelRows = 256;

template <class T>
void add_short(T a, const T* x, Index size, T* y) {
#pragma omp simd
  for (Index k = 0; k < size; ++k) y[k] += a * x[k];
}

}  // namespace

std::vector<Index> features_of(const Design& design, const arma::uvec& coordinates) {
  std::vector<bool> seen(design.columns().size());
  for (const Index coordinate : coordinates) seen[coordinate % seen.size()] = true;
  std::vector<Index> features;
  for (Index feature = 0; feature < seen.size(); ++feature) {
    if (seen[feature]) features.push_back(feature);
  }
  return features;
}

template <class T>
void SharedCurvature<T>::assign(const Design& design, RowSample sample,
                                const arma::uvec& coordinates) {
  std::vector<Index> features = features_of(design, coordinates);
  if (features != features_ || sample.rows != sample_.rows) {
    const ChosenRows plain{sample.rows, {{arma::ones(sample.rows.size()), 1, true}}};
    z_.assign(design.view(), {plain, design.unit_columns(features), design.intercept()});
    has_blocks_ = has_blocks_ && features == features_;
    features_ = std::move(features);
  }
  design_ = &design;
  sample_ = std::move(sample);
  coordinates_ = coordinates;
  outputs_ = sample_.terms[0].factors.n_cols;
  const Index rows = design.columns().size();
  const std::vector<std::int32_t> slots = positions_in(features_, rows);
  places_.clear();
  for (const Index each : coordinates) {
    places_.push_back(place(slots[each % rows], each / rows, z_.count));
  }
  scales_ = sample_.scale * design.column_sizes(coordinates);
  damping_.zeros(coordinates.n_elem);
  product_count_ = 0;
  columns_.reset();
  take_curvatures();
  measure_diagonal();
}

template <class T>
void SharedCurvature<T>::take_curvatures() {
  own_.assign(z_.rows * outputs_, 0);
  joint_.assign(z_.rows * outputs_, 0);
  for (const ChosenRows::Term& term : sample_.terms) {
    for (Index k = 0; k < outputs_; ++k) {
      for (Index r = 0; r < z_.rows; ++r) {
        const double factor = term.factors.at(r, k);
        (term.joint ? joint_ : own_)[place(r, k, z_.rows)] +=
            static_cast<T>(term.joint ? factor : term.sign * factor * factor);
      }
    }
  }
}

// Each part of the rows adds to a matrix of its own, in the shape of D.
template <class T>
std::vector<T> SharedCurvature<T>::sum_over_parts(const std::function<void(int, T*)>& add) const {
  std::vector<std::vector<T>> sums(z_.parts);
  run_parts(z_.parts, [&](int part) {
    sums[part].resize(z_.count * outputs_);
    add(part, sums[part].data());
  });
  for (int part = 1; part < z_.parts; ++part) {
    add_short<T>(1, sums[part].data(), sums[0].size(), sums[0].data());
  }
  return std::move(sums[0]);
}

template <class T>
void SharedCurvature<T>::add_dense_diagonal(Range rows, const std::vector<T>& weights,
                                            T* sums) const {
  constexpr Index kTogether = 4;
  const Index height = rows.size();
  std::vector<T> squares(kTogether * height);
  for_runs({0, z_.count}, kTogether, [&](Range run) {
    for (Index j = 0; j < run.size(); ++j) {
      const T* values = z_.terms[0].values.data() + (run.begin + j) * z_.rows + rows.begin;
      T* out = squares.data() + j * height;
#pragma omp simd
      for (Index r = 0; r < height; ++r) out[r] = values[r] * values[r];
    }
    kernels::add_cross_dots(kernels::Lines<T>{squares.data(), height, run.size(), height},
                            {weights.data() + rows.begin, z_.rows, outputs_, height},
                            sums + run.begin, z_.count);
  });
}

// With the centre c, a stored entry x gives (x - c)^2 = x (x - 2 c) + c^2, and every other row c^2.
template <class T>
void SharedCurvature<T>::add_sparse_diagonal(int part, const std::vector<T>& weights,
                                             T* sums) const {
  const Range rows = share(z_.rows, part, z_.parts);
  std::vector<T> totals(outputs_);
  for (Index r = rows.begin; r < rows.end; ++r) {
    add_short<T>(1, &weights[r * outputs_], outputs_, totals.data());
  }
  for (Index j = 0; j < z_.count; ++j) {
    const auto centre = static_cast<T>(z_.centred_implicitly ? z_.centres[j] : 0);
    const Range some = z_.entries(j, part);
    for (Index e = some.begin; e < some.end; ++e) {
      const T value = z_.terms[0].values[e];
      add_short(value * (value - 2 * centre), &weights[z_.row_numbers[e] * outputs_], outputs_,
                sums + j * outputs_);
    }
    add_short(centre * centre, totals.data(), outputs_, sums + j * outputs_);
  }
}

template <class T>
std::vector<T> SharedCurvature<T>::diagonal_weights() const {
  std::vector<T> weights = own_;
  for (Index k = 0; k < weights.size(); ++k) weights[k] -= joint_[k] * joint_[k];
  return weights;
}

template <class T>
void SharedCurvature<T>::measure_diagonal() {
  const std::vector<T> weights = diagonal_weights();
  const std::vector<T> all = sum_over_parts([&](int part, T* sums) {
    z_.dense ? add_dense_diagonal(share(z_.rows, part, z_.parts), weights, sums)
             : add_sparse_diagonal(part, weights, sums);
  });
  plain_diagonal_ = scales_ % scales_;
  for (Index j = 0; j < places_.size(); ++j) plain_diagonal_[j] *= all[places_[j]];
}

template <class T>
void SharedCurvature<T>::add_dense_product(Range rows, const std::vector<T>& step, T* sums) const {
  std::vector<T> images(kSharedPanelRows * outputs_);
  std::vector<T> along(kSharedPanelRows);
  for_runs(rows, kSharedPanelRows, [&](Range run) {
    const Index height = run.size();
    const T* panel = z_.terms[0].values.data() + run.begin;
    blas::multiply<T>(1, {const_cast<T*>(panel), height, z_.count, z_.rows},
                      {const_cast<T*>(step.data()), z_.count, outputs_, z_.count}, 0,
                      {images.data(), height, outputs_, height});
    std::ranges::fill(along, 0);
    T* total = along.data();
    for (const bool summing : {true, false}) {
      for (Index k = 0; k < outputs_; ++k) {
        const T* own = &own_[place(run.begin, k, z_.rows)];
        const T* joint = &joint_[place(run.begin, k, z_.rows)];
        T* image = &images[k * height];
        if (summing) {
#pragma omp simd
          for (Index r = 0; r < height; ++r) total[r] += joint[r] * image[r];
        } else {
#pragma omp simd
          for (Index r = 0; r < height; ++r) image[r] = own[r] * image[r] - joint[r] * total[r];
        }
      }
    }
    kernels::add_cross_dots(kernels::Lines<T>{panel, z_.rows, z_.count, height},
                            {images.data(), height, outputs_, height}, sums, z_.count);
  });
}

// Sparse columns S stay uncentred, and Z = S - 1 c'.
template <class T>
void SharedCurvature<T>::add_sparse_product(int part, const std::vector<T>& step, T* sums) {
  const Index width = outputs_;
  const Range rows = share(z_.rows, part, z_.parts);
  const T* values = z_.terms[0].values.data();
  std::vector<T> shift(width);
  for (Index j = 0; z_.centred_implicitly && j < z_.count; ++j) {
    add_short(static_cast<T>(-z_.centres[j]), &step[j * width], width, shift.data());
  }
  for (Index r = rows.begin; r < rows.end; ++r) std::ranges::copy(shift, &images_[r * width]);
  for (Index j = 0; j < z_.count; ++j) {
    const Range some = z_.entries(j, part);
    for (Index e = some.begin; e < some.end; ++e) {
      add_short(values[e], &step[j * width], width, &images_[z_.row_numbers[e] * width]);
    }
  }

  std::vector<T> totals(width);
  for (Index first = rows.begin * width; first < rows.end * width; first += width) {
    T along = 0;
    for (Index k = first; k < first + width; ++k) along += joint_[k] * images_[k];
    for (Index k = first; k < first + width; ++k) {
      totals[k - first] += images_[k] = own_[k] * images_[k] - joint_[k] * along;
    }
  }

  for (Index j = 0; j < z_.count; ++j) {
    const Range some = z_.entries(j, part);
    for (Index e = some.begin; e < some.end; ++e) {
      add_short(values[e], &images_[z_.row_numbers[e] * width], width, sums + j * width);
    }
    if (!z_.centred_implicitly) continue;
    add_short(static_cast<T>(-z_.centres[j]), totals.data(), width, sums + j * width);
  }
}

// The step is divided by its largest entry, to stay in the range of single precision.
template <class T>
arma::vec SharedCurvature<T>::times(const arma::vec& v) {
  const arma::vec scaled = v % scales_;
  const double unit = scaled.empty() ? 0 : std::max(scaled.max(), -scaled.min());
  arma::vec out = damping_ % v;
  if (unit == 0) return out;
  ++product_count_;
  ++products_since_blocks_;
  std::vector<T> step(z_.count * outputs_);
  for (Index j = 0; j < v.n_elem; ++j) step[places_[j]] = static_cast<T>(scaled[j] / unit);
  if (!z_.dense) images_.resize(z_.rows * outputs_);
  const std::vector<T> all = sum_over_parts([&](int part, T* sums) {
    z_.dense ? add_dense_product(share(z_.rows, part, z_.parts), step, sums)
             : add_sparse_product(part, step, sums);
  });
  for (Index j = 0; j < v.n_elem; ++j) out[j] += all[places_[j]] * unit * scales_[j];
  return out;
}

// Whether the samples' Hessians, times a vector of ones, vanish but for rounding.
template <class T>
bool SharedCurvature<T>::shifts_are_free() const {
  constexpr double kRounding = 1e-5;
  double whole = 0;
  double left = 0;
  for (Index r = 0; r < z_.rows; ++r) {
    double along = 0;
    for (Index k = 0; k < outputs_; ++k) {
      whole += own_[place(r, k, z_.rows)];
      along += joint_[place(r, k, z_.rows)];
    }
    left -= along * along;
  }
  return std::abs(whole + left) < kRounding * whole;
}

// A variable that is not on the face gets a ridge that all but holds it still.
template <class T>
bool SharedCurvature<T>::factorize_blocks(const Face& face) {
  constexpr double kHoldingRidge = 1e3;
  arma::mat ridges(z_.count, outputs_, arma::fill::value(kHoldingRidge));
  for (Index k = 0; k < face.coordinates.n_elem; ++k) {
    const Index j = face.coordinates[k];
    if (scales_[j] == 0) continue;
    const double ridge = (damping_[j] + face.curvature[k]) / scales_[j] / scales_[j];
    ridges[places_[j]] = std::min(ridge, kHoldingRidge);
  }
  std::vector<T> weights = diagonal_weights();
  products_since_blocks_ = 0;
  // A feature's outputs can shift together only if the face has all of them.
  std::vector<Index> on_face(z_.count);
  for (const Index j : face.coordinates) ++on_face[places_[j] % z_.count];
  const bool whole =
      std::ranges::all_of(on_face, [&](Index count) { return count % outputs_ == 0; });
  return blocks_.factorize({z_.terms[0].values.data(), z_.rows, z_.count, z_.rows},
                           {weights.data(), z_.rows, outputs_, z_.rows}, ridges,
                           whole && shifts_are_free());
}

template <class T>
std::function<arma::vec(const arma::vec&)> SharedCurvature<T>::rough_preconditioner(
    const Face& face) {
  const auto bytes = static_cast<double>(z_.count * z_.count * outputs_ * sizeof(T));
  if (bytes <= design_->budget().hessian() &&
      products_since_blocks_ > OutputBlocks<T>::cost(z_.rows, z_.count)) {
    has_blocks_ = factorize_blocks(face);
  }
  if (!has_blocks_) return {};
  const arma::vec free_diagonal = diagonal().elem(face.coordinates) + face.curvature;
  return [this, variables = face.coordinates, free_diagonal](const arma::vec& rhs) {
    arma::mat all(z_.count, outputs_, arma::fill::zeros);
    for (Index k = 0; k < rhs.n_elem; ++k) {
      const Index j = variables[k];
      if (scales_[j] > 0) all[places_[j]] = rhs[k] / scales_[j];
    }
    all = blocks_.solve(std::move(all));
    arma::vec out = rhs / free_diagonal;
    for (Index k = 0; k < rhs.n_elem; ++k) {
      const Index j = variables[k];
      if (scales_[j] > 0) out[k] = all[places_[j]] / scales_[j];
    }
    return out;
  };
}

template <class T>
ColumnCurvature<T>& SharedCurvature<T>::columns() {
  if (!columns_) {
    columns_.emplace().assign(*design_, sample_, coordinates_);
    columns_->set_damping(damping_);
  }
  return *columns_;
}

template class SharedCurvature<float>;
template class SharedCurvature<double>;

}  // namespace proxnewton
