#include "core/linear/hessian/growing_gram.hpp"

#include "core/linear/hessian/split_hessian.hpp"

namespace proxnewton {
namespace {

std::unique_ptr<GramBuilder> builder_for(const Design& design, const RowSample& sample,
                                         Precision precision) {
  const double bytes = design.budget().cache();
  return sample.coupling ? dense_gram_builder(precision, bytes)
                         : design.view().gram_builder(precision, bytes);
}

// Both triangles, over all ranks. Returns as GramBuilder::fill.
template <class T>
bool fill_gram(GramBuilder& builder, const Design& design, const RowSample& sample,
               std::span<const Index> coordinates, Index first, blas::View<T> gram) {
  const std::vector<ChosenColumn> columns = design.unit_columns(coordinates);
  const bool kept = builder.fill(design.view(), {sample, columns, design.intercept()}, first, gram);
  sum_gram(design.ranks(), first, gram);
  blas::mirror_lower(gram, first);
  return first == 0 || !design.focused() || design.ranks().all(kept);
}

}  // namespace

template <class T>
void GrowingGram<T>::restart(const Design& design, RowSample sample) {
  sample_ = std::move(sample);
  if (!builder_) builder_ = builder_for(design, sample_, kPrecisionOf<T>);
  slots_.clear();
  slot_coordinates_.clear();
}

template <class T>
Index GrowingGram<T>::slots_for(const arma::uvec& coordinates) const {
  const auto lacks_slot = [&](Index coordinate) { return !slots_.contains(coordinate); };
  return slot_coordinates_.size() +
         std::count_if(coordinates.begin(), coordinates.end(), lacks_slot);
}

template <class T>
void GrowingGram<T>::drop_idle(const Design& design, const arma::uvec& coordinates) {
  constexpr double kMostRowsPerSlot = 8;
  constexpr Index kSlotsPerIdle = 10;
  constexpr Index kLeastIdle = 32;
  const Index old = slot_coordinates_.size();
  if (design.total_samples() > kMostRowsPerSlot * static_cast<double>(old)) return;
  std::vector<bool> needed(old);
  for (const Index coordinate : coordinates) {
    if (const auto entry = slots_.find(coordinate); entry != slots_.end())
      needed[entry->second] = true;
  }
  const Index count = std::count(needed.begin(), needed.end(), true);
  if (count == 0 || old - count < std::max(old / kSlotsPerIdle, kLeastIdle)) return;

  // The last slots that are needed fill the gaps.
  std::vector<Index> sources(count);
  for (Index j = 0, last = old; j < count; ++j) {
    if (!needed[j]) {
      while (!needed[--last]) continue;
    }
    sources[j] = needed[j] ? j : last;
  }
  if (!builder_->keep(sources)) return;
  curvature_.keep(sources);
  slots_.clear();
  for (Index j = 0; j < count; ++j) {
    slot_coordinates_[j] = slot_coordinates_[sources[j]];
    slots_[slot_coordinates_[j]] = j;
  }
  slot_coordinates_.resize(count);
}

template <class T>
GramCurvature<T>& GrowingGram<T>::cover(const Design& design, const arma::uvec& coordinates) {
  const Index old = slot_coordinates_.size();
  arma::uvec chosen(coordinates.n_elem, arma::fill::none);
  for (Index j = 0; j < chosen.n_elem; ++j) {
    const auto [entry, is_new] = slots_.try_emplace(coordinates[j], slot_coordinates_.size());
    if (is_new) slot_coordinates_.push_back(coordinates[j]);
    chosen[j] = entry->second;
  }
  if (slot_coordinates_.size() > old) {
    const blas::View<T> gram =
        curvature_.resize(sample_.scale * design.column_sizes(slot_coordinates_), old);
    // Old columns that were read again count as zero outside the focus, so their slots are given
    // up.
    if (!fill_gram(*builder_, design, sample_, slot_coordinates_, old, gram)) {
      std::erase_if(slots_, [&](const auto& entry) { return !design.in_focus(entry.first); });
    }
  }
  curvature_.select(std::move(chosen));
  return curvature_;
}

template class GrowingGram<float>;
template class GrowingGram<double>;

arma::mat exact_gram(SampleEvaluator& evaluator, const SampleTerms& at,
                     const arma::uvec& coordinates) {
  const Design& design = evaluator.design();
  const RowSample sample =
      at.samples_coupled ? coupled_rows(evaluator.loss(), at) : draw_rows(at, {}, true, 0);
  arma::mat gram(coordinates.n_elem, coordinates.n_elem, arma::fill::none);
  fill_gram(*builder_for(design, sample, Precision::kDouble), design, sample, coordinates, 0,
            whole_view(gram));
  const arma::vec scales = sample.scale * design.column_sizes(coordinates);
  return gram % (scales * scales.t());
}

}  // namespace proxnewton
