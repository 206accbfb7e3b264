#include "core/curvature/tall_matrix.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

void TallMatrix::RowSum::add(const TallMatrix& matrix, Index row, double weight) {
  const Index columns = matrix.columns();
  if (columns == 0) return;
  if (sum_.empty()) {
    plain_.set_size(kBatch, columns);
    weighted_.set_size(kBatch, columns);
    sum_.zeros(columns, columns);
  }
  const double* entries = &matrix.values_[matrix.place(row, 0)];
  for (Index k = 0; k < columns; ++k) {
    const double entry = entries[k * kStride];
    plain_.at(count_, k) = entry;
    weighted_.at(count_, k) = weight * entry;
  }
  if (++count_ == kBatch) flush();
}

void TallMatrix::RowSum::flush() {
  if (count_ == 0) return;
  kernels::add_cross_dots({plain_.memptr(), kBatch, sum_.n_cols, count_},
                          {weighted_.memptr(), kBatch, sum_.n_cols, count_}, sum_.memptr(),
                          sum_.n_rows);
  count_ = 0;
}

void TallMatrix::RowSum::add_to(arma::mat& gram, double sign) {
  flush();
  for (Index i = 0; i < sum_.n_elem; ++i) gram[i] += sign * sum_[i];
}

void TallMatrix::widen(Index count, Index reserve) {
  const Index before = columns();
  const Index after = before + count;
  if (after > capacity_) {
    const Index capacity = std::max(after, reserve);
    Buffer<double> wider(tiles() * capacity * kStride);
    for (Index k = 0; before > 0 && k < tiles(); ++k) {
      std::copy_n(&values_[k * capacity_ * kStride], before * kStride,
                  &wider[k * capacity * kStride]);
    }
    values_ = std::move(wider);
    capacity_ = capacity;
  }
  free_gram.resize(after, after);
  held_gram.resize(after, after);
  for_tiles(parts(), [&](int /*part*/, Range rows) {
    std::fill_n(&at(rows.begin, before), count * kStride, 0.0);
  });
}

void TallMatrix::rearrange(const arma::uvec& sources) {
  arma::vec new_weights(sources.n_elem);
  arma::vec new_free(sources.n_elem, arma::fill::ones);
  for (Index j = 0; j < sources.n_elem; ++j) {
    if (sources[j] == kNewRow) continue;
    new_weights[j] = weights[sources[j]];
    new_free[j] = std::exchange(free[sources[j]], 0);
  }
  RowSum leaving;
  for_each_nonzero(free, [&](Index row) { leaving.add(*this, row, weights[row]); });
  leaving.add_to(free_gram, -1);
  leaving.add_to(held_gram);
  weights = std::move(new_weights);
  free = std::move(new_free);

  rows_ = sources.n_elem;
  if (capacity_ == 0) return;
  std::swap(values_, spare_);
  values_.reset(tiles() * capacity_ * kStride);
  for_tiles(parts(), [&](int /*part*/, Range rows) {
    std::array<Index, kTileRows> places;
    for (Index k = 0; k < rows.size(); ++k) {
      places[k] = sources[rows.begin + k] == kNewRow ? 0 : place(sources[rows.begin + k], 0);
    }
    for (Index column = 0; column < columns(); ++column) {
      const double* old = &spare_[column * kStride];
      double* target = &at(rows.begin, column);
      for (Index k = 0; k < rows.size(); ++k) target[k] = old[places[k]];
    }
    for (Index row = rows.begin; row < rows.end; ++row) {
      for (Index column = 0; sources[row] == kNewRow && column < columns(); ++column)
        at(row, column) = 0;
    }
  });
}

int TallMatrix::parts() const {
  // What a pass does for each row beside its products, in simple operations.
  constexpr Index kRowCost = 8;
  return threads_for(static_cast<double>(rows_ * (columns() + kRowCost)));
}

void TallMatrix::for_tiles(int parts, const std::function<void(int, Range)>& visit) const {
  run_parts(parts, [&](int part) {
    const Range own = share(tiles(), part, parts);
    for (Index first = own.begin * kTileRows; first < own.end * kTileRows; first += kTileRows) {
      visit(part, {first, std::min(first + kTileRows, rows_)});
    }
  });
}

arma::vec TallMatrix::transposed_times(const arma::vec& v) const {
  std::vector<arma::vec> sums(parts(), arma::vec(columns()));
  if (columns() == 0) return {};
  for_tiles(static_cast<int>(sums.size()), [&](int part, Range rows) {
    kernels::add_dots(tile(rows), &v[rows.begin], sums[part].memptr());
  });
  for (std::size_t part = 1; part < sums.size(); ++part) sums[0] += sums[part];
  return sums[0];
}

arma::vec TallMatrix::times(const arma::vec& c) const {
  arma::vec product(rows_);
  if (columns() == 0) return product;
  for_tiles(parts(), [&](int /*part*/, Range rows) {
    kernels::add_lines(tile(rows), c.memptr(), &product[rows.begin]);
  });
  return product;
}

}  // namespace proxnewton
