#include "core/linear/streaming/resident_columns.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

arma::uvec ResidentColumns::filled_up(const arma::uvec& wanted) const {
  std::vector<Index> chosen(wanted.begin(), wanted.end());
  double entries = 0;
  for (const Index j : wanted) entries += counts_[j];
  arma::uvec order = first_indices(counts_.n_elem);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return urgency_[a] > urgency_[b]; });
  for (const Index j : order) {
    if (entries + counts_[j] > room_ || std::binary_search(wanted.begin(), wanted.end(), j))
      continue;
    entries += counts_[j];
    chosen.push_back(j);
  }
  std::sort(chosen.begin(), chosen.end());
  return {chosen};
}

std::shared_ptr<StoredMatrix> ResidentColumns::focus(const StoredMatrix& whole,
                                                     const arma::uvec& wanted) {
  if (!copy_ || !std::includes(held_.begin(), held_.end(), wanted.begin(), wanted.end())) {
    release();
    held_ = filled_up(wanted);
    copy_ = whole.copy_by_columns(held_, counts_);
  }
  arma::uvec places = wanted;
  for (Index& j : places) j = std::lower_bound(held_.begin(), held_.end(), j) - held_.begin();
  return copy_->focus(places);
}

void ResidentColumns::release() {
  copy_.reset();
  held_.reset();
}

}  // namespace proxnewton
