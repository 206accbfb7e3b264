#include "solvers/hessians/bfgs/limited_pairs.hpp"

#include "solvers/hessians/bfgs/compact_form.hpp"

namespace proxnewton {

void LimitedPairs::Editor::set_weight(Index row, double weight) {
  TallMatrix& v = *columns_;
  const double before = std::exchange(v.weights[row], weight);
  TallMatrix::RowSum& change = v.free[row] != 0 ? free_change_ : held_change_;
  if (before > 0) change.add(v, row, -before);
  v.scale_odd_columns(row, before / weight);
  change.add(v, row, weight);
}

double LimitedPairs::Editor::set_pair(Range rows, kernels::StepEnds ends, double s_factor,
                                      double y_factor) {
  constexpr Index kRows = TallMatrix::kTileRows;
  TallMatrix& v = *columns_;
  alignas(64) std::array<double, 4 * kRows> masked;
  alignas(64) TallMatrix::TileVector changes;
  alignas(64) TallMatrix::TileVector steps;
  const double change = kernels::store_pair(
      ends.part(rows.begin), &v.weights[rows.begin], &v.free[rows.begin], rows.size(),
      {s_factor / units_.step, y_factor / units_.change, v.rounded(), changes.data(), steps.data(),
       masked.data(), kRows});
  v.set_column(rows, 2 * slot_, changes.data());
  v.set_column(rows, 2 * slot_ + 1, steps.data());
  v.add_cross_dots(rows, {masked.data(), kRows, 4, rows.size()}, products_);
  return change * units_.change * units_.change;
}

double LimitedPairs::newest_change() const {
  const Index column = 2 * slots_.back();
  const double unit = units_[column];
  return (columns_.free_gram.at(column, column) + columns_.held_gram.at(column, column)) * unit *
         unit;
}

void LimitedPairs::observe_moved(double count) {
  constexpr double kSettled = 0.02;
  settled_ = std::abs(count - last_moved_) <= kSettled * last_moved_;
  last_moved_ = count;
}

Index LimitedPairs::next_slot() {
  // Room for this many pairs is taken at once, and doubles from there.
  constexpr Index kUsualRoom = 20;
  if (slots_.size() == memory_ || (!settled_ && slots_.size() >= kFewPairs)) slots_.pop_front();
  Index slot = 0;
  while (std::ranges::find(slots_, slot) != slots_.end()) ++slot;
  if (2 * slot == columns_.columns()) {
    columns_.widen(2, 2 * std::min(memory_, std::max(kUsualRoom, 2 * slot)));
  }
  slots_.push_back(slot);
  return slot;
}

void LimitedPairs::revise(std::optional<Units> pair,
                          const std::function<void(Editor&, Range)>& edit) {
  Editor blank(columns_);
  if (pair) {
    blank.slot_ = next_slot();
    blank.units_ = *pair;
    units_.resize(columns_.columns());
    units_[2 * blank.slot_] = pair->change;
    units_[2 * blank.slot_ + 1] = pair->step;
    blank.products_.zeros(columns_.columns(), 4);
  }
  const int parts = columns_.parts();
  std::vector<Editor> editors(parts, blank);
  columns_.for_tiles(parts, [&](int part, Range rows) { edit(editors[part], rows); });

  arma::mat& products = blank.products_;
  for (Editor& editor : editors) {
    editor.free_change_.add_to(columns_.free_gram);
    editor.held_change_.add_to(columns_.held_gram);
    products += editor.products_;
  }
  for (Index k = 0; k < products.n_cols; ++k) {
    arma::mat& gram = k < 2 ? columns_.free_gram : columns_.held_gram;
    const Index own = 2 * blank.slot_ + k % 2;
    for (Index i = 0; i < gram.n_rows; ++i) gram.at(i, own) = gram.at(own, i) = products.at(i, k);
  }
}

arma::mat LimitedPairs::transform(double scale, bool block) {
  const arma::mat gram = (columns_.free_gram + columns_.held_gram) % (units_ * units_.t());
  for (; !slots_.empty(); slots_.pop_front()) {
    const Index count = slots_.size();
    arma::mat steps(count, count);
    arma::mat products(count, count);
    for (Index j = 0; j < count; ++j) {
      for (Index i = 0; i < count; ++i) {
        steps.at(i, j) = scale * gram.at(2 * slots_[i] + 1, 2 * slots_[j] + 1);
        products.at(i, j) = gram.at(2 * slots_[i] + 1, 2 * slots_[j]);
      }
    }
    std::optional<arma::mat> ordered;
    if (block) ordered = block_bfgs_transform(steps, products);
    if (!ordered) ordered = bfgs_transform(steps, products);
    if (!ordered) continue;
    arma::mat placed(gram.n_rows, 2 * count);
    for (Index i = 0; i < count; ++i) {
      placed.row(2 * slots_[i]) = ordered->row(i);
      placed.row(2 * slots_[i] + 1) = scale * ordered->row(count + i);
    }
    placed.each_col() %= units_;
    return placed;
  }
  return arma::mat(gram.n_rows, 0);
}

}  // namespace proxnewton
