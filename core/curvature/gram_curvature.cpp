#include "core/curvature/gram_curvature.hpp"

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {

template <class T>
blas::View<T> GramCurvature<T>::resize(arma::vec scales, Index kept) {
  if (kept == 0) factor_.clear();
  scales_ = std::move(scales);
  entries_.resize(scales_.n_elem, kept);
  return entries_.view();
}

template <class T>
void GramCurvature<T>::keep(std::span<const Index> sources) {
  const Index count = sources.size();
  std::vector<Index> numbers(entries_.order(), count);
  std::vector<Index> moved;
  for (Index j = 0; j < count; ++j) {
    numbers[sources[j]] = j;
    scales_[j] = scales_[sources[j]];
    if (sources[j] != j) moved.push_back(j);
  }
  constexpr double kWorkPerMove = 10;
  for_shares(count, kWorkPerMove * static_cast<double>(moved.size()), [&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) {
      T* to = entries_.column(j);
      const T* from = entries_.column(sources[j]);
      if (from != to) std::copy_n(from, count, to);
      for (const Index i : moved) to[i] = from[sources[i]];
    }
  });
  factor_.renumber(numbers, count);
  scales_.resize(count);
  entries_.resize(count, count);
}

template <class T>
void GramCurvature<T>::select(arma::uvec slots) {
  slots_ = std::move(slots);
  damping_.zeros(slots_.n_elem);
}

template <class T>
double GramCurvature<T>::entry(Index i, Index j) const {
  const Index a = slots_[i];
  const Index b = slots_[j];
  return scales_[a] * entries_.column(b)[a] * scales_[b] + (i == j ? damping_[i] : 0);
}

template <class T>
arma::vec GramCurvature<T>::slot_products(const arma::vec& v) const {
  std::vector<Index> columns;
  std::vector<double> weights;
  columns.reserve(v.n_elem);
  weights.reserve(v.n_elem);
  for_each_nonzero(v, [&](Index j) {
    columns.push_back(slots_[j]);
    weights.push_back(v[j] * scales_[slots_[j]]);
  });
  arma::vec out(entries_.order(), arma::fill::zeros);
  for_shares(out.n_elem, static_cast<double>(columns.size()), [&](Range rows) {
    const kernels::Lines<T> lines{entries_.column(0) + rows.begin, entries_.stride(),
                                  columns.size(), rows.size(), columns.data()};
    kernels::add_lines(lines, weights.data(), out.memptr() + rows.begin);
  });
  return out;
}

template <class T>
arma::vec GramCurvature<T>::variable_products(const arma::vec& by_slot, const arma::vec& v) const {
  arma::vec out(v.n_elem, arma::fill::none);
  for (Index j = 0; j < v.n_elem; ++j) {
    out[j] = scales_[slots_[j]] * by_slot[slots_[j]] + damping_[j] * v[j];
  }
  return out;
}

template <class T>
arma::vec GramCurvature<T>::times(const arma::vec& v) {
  return variable_products(slot_products(v), v);
}

template <class T>
arma::vec GramCurvature<T>::diagonal() {
  arma::vec out(slots_.n_elem, arma::fill::none);
  for (Index j = 0; j < out.n_elem; ++j) out[j] = entry(j, j);
  return out;
}

template <class T>
arma::mat GramCurvature<T>::block(Index first, Index count) {
  arma::mat out(count, count, arma::fill::none);
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i < count; ++i) out.at(i, j) = entry(first + i, first + j);
  }
  return out;
}

template <class T>
void GramCurvature<T>::reset(const arma::vec& step) {
  step_ = step;
  step_products_ = slot_products(step);
}

template <class T>
double GramCurvature<T>::product(Index j) {
  return scales_[slots_[j]] * step_products_[slots_[j]] + damping_[j] * step_[j];
}

template <class T>
void GramCurvature<T>::move(Index j, double delta) {
  step_[j] += delta;
  kernels::add_scaled(delta * scales_[slots_[j]], entries_.column(slots_[j]), entries_.order(),
                      step_products_.memptr());
}

template <class T>
arma::vec GramCurvature<T>::products() {
  return variable_products(step_products_, step_);
}

template <class T>
std::function<arma::vec(const arma::vec&)> GramCurvature<T>::preconditioner(const Face& face,
                                                                            Index iterations) {
  const Index size = face.coordinates.n_elem;
  // The face's Hessian has a term -u u' on each of some blocks. For each variable, `u` holds its
  // entry and `block_of` the first variable of its block.
  arma::vec u(size, arma::fill::zeros);
  arma::uvec block_of = first_indices(size);
  for (const Face::Downdate& downdate : face.downdates) {
    std::copy(downdate.u.begin(), downdate.u.end(), u.begin() + downdate.first);
    std::fill_n(block_of.begin() + downdate.first, downdate.u.n_elem, downdate.first);
  }
  // The factor is that of H + the face's Hessian, scaled by `inverse_roots` to a unit diagonal.
  arma::uvec members(size, arma::fill::none);
  arma::vec inverse_roots(size, arma::fill::none);
  arma::vec weight(size, arma::fill::none);
  for (Index k = 0; k < size; ++k) {
    const Index j = face.coordinates[k];
    const double diagonal = entry(j, j) + face.curvature[k] - u[k] * u[k];
    if (!(diagonal > 0)) return {};
    members[k] = slots_[j];
    inverse_roots[k] = 1 / std::sqrt(diagonal);
    weight[k] = inverse_roots[k] * scales_[members[k]];
    u[k] *= inverse_roots[k];
  }
  const auto write_entries = [&](Index column, std::span<const Index> rows, T* out) {
    const T* stored = entries_.column(members[column]);
    for (const Index row : rows) {
      double value = stored[members[row]] * weight[row] * weight[column];
      if (block_of[row] == block_of[column]) value = row == column ? 1 : value - u[row] * u[column];
      *out++ = static_cast<T>(value);
    }
  };
  if (!factor_.cover(members, entries_.order(), iterations, write_entries)) return {};
  return [this, inverse_roots](const arma::vec& rhs) -> arma::vec {
    return inverse_roots % factor_.solve(inverse_roots % rhs);
  };
}

template class GramCurvature<float>;
template class GramCurvature<double>;

std::shared_ptr<Curvature> dense_curvature(const arma::mat& matrix) {
  return gram_curvature(matrix);
}

std::shared_ptr<GramCurvature<double>> gram_curvature(const arma::mat& matrix) {
  if (!matrix.is_square()) {
    throw InputError("a Hessian must be square, not " + shape_text(matrix.n_rows, matrix.n_cols));
  }
  auto curvature = std::make_shared<GramCurvature<double>>();
  const blas::View<double> entries = curvature->resize(arma::ones(matrix.n_rows), 0);
  for (Index j = 0; j < matrix.n_cols; ++j) {
    std::copy_n(matrix.colptr(j), matrix.n_rows, &entries(0, j));
  }
  curvature->select(first_indices(matrix.n_rows));
  return curvature;
}

}  // namespace proxnewton
