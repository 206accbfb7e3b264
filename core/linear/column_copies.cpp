#include "core/linear/column_copies.hpp"

#include "core/linear/pass_orders.hpp"

namespace proxnewton {

ColumnCopies::ColumnCopies(DataMatrix by_rows, Index room)
    : source_(std::move(by_rows)),
      room_(room),
      values_(source_.rows() * room),
      slots_(source_.columns(), room) {}

ColumnView ColumnCopies::view_of(const arma::uvec& columns) {
  const auto absent = [&](Index j) { return slots_[j] == room_; };
  if (used_ + std::count_if(columns.begin(), columns.end(), absent) > room_) {
    std::fill(slots_.begin(), slots_.end(), room_);
    used_ = 0;
  }
  std::vector<Index> fresh;
  std::copy_if(columns.begin(), columns.end(), std::back_inserter(fresh), absent);
  for (const Index j : fresh) slots_[j] = used_++;

  const Index height = source_.rows();
  const Index width = source_.columns();
  for_shares(height, 8 * static_cast<double>(fresh.size()), [&](Range some) {
    // Neighbouring columns find a run's cache lines still there.
    for_runs(some, 32, [&](Range rows) {
      for (const Index j : fresh) {
        const double* from = source_.values().data() + j;
        double* to = values_.data() + slots_[j] * height;
        for (Index i = rows.begin; i < rows.end; ++i) to[i] = from[i * width];
      }
    });
  });

  arma::uvec chosen = columns;
  for (Index& j : chosen) j = slots_[j];
  return {.matrix = {values_.data(), height, used_, DataMatrix::Storage::kByColumns},
          .chosen = std::move(chosen),
          .entries = static_cast<double>(height * columns.n_elem)};
}

}  // namespace proxnewton
