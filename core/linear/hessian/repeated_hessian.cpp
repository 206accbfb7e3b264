#include "core/linear/hessian/repeated_hessian.hpp"

namespace proxnewton {
namespace {

// Those in the first column of a point with this many rows.
arma::uvec first_output(const arma::uvec& coordinates, Index rows) {
  std::vector<Index> found;
  for (const Index coordinate : coordinates) {
    if (coordinate < rows) found.push_back(coordinate);
  }
  return {found};
}

}  // namespace

bool outputs_are_alike(const SampleTerms& at) {
  if (at.samples_coupled || at.coupling.n_cols > 0) return false;
  const double* first = at.curvature.memptr();
  const double* end = first + at.curvature.n_elem;
  // Each column equals the one before, and the first has no negative entry.
  return at.ranks.all(std::equal(first + at.curvature.n_rows, end, first) &&
                      std::none_of(first, first + at.curvature.n_rows,
                                   [](double curvature) { return curvature < 0; }));
}

bool repeats_per_output(const SampleTerms& at, const arma::uvec& coordinates) {
  if (!outputs_are_alike(at)) return false;
  const Index outputs = at.curvature.n_cols;
  if (outputs == 1) return true;
  std::vector<bool> seen(at.x.n_rows);
  for (const Index coordinate : coordinates) seen[coordinate % at.x.n_rows] = true;
  return outputs * static_cast<Index>(std::count(seen.begin(), seen.end(), true)) ==
         coordinates.n_elem;
}

std::optional<HessianForm> repeated_form(HessianCounts counts) {
  // Up to this order, the factor of all of H costs no more than the rest of an iteration.
  constexpr double kSmallOrder = 200;
  // From a path's warm starts a few sweeps suffice, and those read less from the columns once the
  // features outnumber the samples. A lasso's working set, whose factor pays, stays under this
  // share.
  constexpr double kSurplusShare = 1.25;
  if (counts.order <= kSmallOrder) return std::nullopt;
  const double outputs = std::exchange(counts.outputs, 1);
  counts.order /= outputs;
  counts.row_length /= outputs;
  counts.entries *= outputs;
  HessianForm form = cheapest_form(counts);
  const bool dense_copy = counts.storage.copy_per_entry == kInfinity && !counts.split_over_ranks;
  if (counts.on_path &&
      counts.order > std::max(kSurplusShare * counts.samples, counts.samples + kSmallOrder)) {
    form.gram = false;
  }
  if (form.gram ? outputs == 1 : !dense_copy) return std::nullopt;
  form.repeated = true;
  if (!form.gram) form.largest_order = kInfinity;
  return form;
}

template <class T>
void RepeatedHessian<T>::restart(const Design& design, RowSample sample, bool gram) {
  ChosenRows::Term& term = sample.terms[0];
  outputs_ = term.factors.n_cols;
  term.factors.resize(term.factors.n_rows, 1);
  term.joint = true;
  sample_ = std::move(sample);
  slots_.assign(design.columns().size(), kNowhere);
  copied_ = 0;
  curvature_.forget();
  if (!gram) return gram_.reset();
  if (!gram_) gram_.emplace();
  gram_->restart(design, sample_);
}

template <class T>
Index RepeatedHessian<T>::slots_for(const Design& design, const arma::uvec& coordinates) const {
  const arma::uvec features = first_output(coordinates, design.columns().size());
  if (gram_) return gram_->slots_for(features);
  return copied_ + std::count_if(features.begin(), features.end(),
                                 [&](Index feature) { return slots_[feature] == kNowhere; });
}

template <class T>
FeatureLines<T> RepeatedHessian<T>::cover_by_gram(const Design& design,
                                                  const arma::uvec& features) {
  const GramCurvature<T>& gram = gram_->cover(design, features);
  for (Index j = 0; j < features.n_elem; ++j) slots_[features[j]] = gram.slots()[j];
  const SquareBuffer<T>& entries = gram.entries();
  return {{entries.column(0), entries.stride(), entries.order(), entries.order()}, true};
}

template <class T>
FeatureLines<T> RepeatedHessian<T>::cover_by_columns(const Design& design,
                                                     const arma::uvec& features) {
  // Columns are padded with zeros to whole vectors.
  constexpr Index kLanes = 8;
  const Index rows = sample_.rows.size();
  const Index length = round_up(rows, kLanes);
  std::vector<Index> fresh;
  for (const Index feature : features) {
    if (slots_[feature] != kNowhere) continue;
    slots_[feature] = copied_ + fresh.size();
    fresh.push_back(feature);
  }
  // Growing would copy to fresh memory, which is slow to touch. Room to spare costs nothing.
  const auto affordable = static_cast<Index>(design.budget().hessian() / sizeof(T));
  if (copied_ == 0) columns_.reset(std::min(length * slots_.size(), affordable / 2));
  columns_.resize(length * copied_);
  columns_.resize(length * (copied_ + fresh.size()));
  const blas::View<T> added{columns_.data() + length * copied_, rows, fresh.size(), length};
  design.view().gather(
      {sample_.rows, design.unit_columns(fresh), whole_view(sample_.terms[0].factors)}, added);
  for (Index j = 0; j < fresh.size(); ++j) std::fill_n(&added(0, j) + rows, length - rows, 0);
  copied_ += fresh.size();
  return {{columns_.data(), length, copied_, length}, false};
}

template <class T>
RepeatedCurvature<T>& RepeatedHessian<T>::cover(const Design& design,
                                                const arma::uvec& coordinates) {
  const Index rows = design.columns().size();
  const arma::uvec features = first_output(coordinates, rows);
  const FeatureLines<T> matrix =
      gram_ ? cover_by_gram(design, features) : cover_by_columns(design, features);
  const Index size = coordinates.n_elem;
  FeatureVariables variables{std::vector<Index>(size), std::vector<Index>(size),
                             arma::vec(size, arma::fill::none), outputs_};
  for (Index j = 0; j < size; ++j) {
    const Index feature = coordinates[j] % rows;
    variables.outputs[j] = coordinates[j] / rows;
    variables.slots[j] = slots_[feature];
    variables.scales[j] = sample_.scale * design.columns()[feature].size;
  }
  curvature_.assign(matrix, std::move(variables));
  return curvature_;
}

template class RepeatedHessian<float>;
template class RepeatedHessian<double>;

}  // namespace proxnewton
