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
  std::visit(
      [&](const auto& storage) {
        const auto* entries = &storage.values[matrix.place(row, 0)];
        for (Index k = 0; k < columns; ++k) {
          const double entry = entries[k * kStride];
          plain_.at(count_, k) = entry;
          weighted_.at(count_, k) = weight * entry;
        }
      },
      matrix.storage_);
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

void TallMatrix::expect_rows(Index most) {
  if (capacity_ == 0 && most >= kLeastRoundedRows) storage_.emplace<Storage<float>>();
}

void TallMatrix::widen(Index count, Index reserve) {
  const Index before = columns();
  const Index after = before + count;
  if (after > capacity_) {
    const Index capacity = std::max(after, reserve);
    std::visit(
        [&]<class T>(Storage<T>& storage) {
          Buffer<T> wider(tiles() * capacity * kStride);
          for (Index k = 0; before > 0 && k < tiles(); ++k) {
            std::copy_n(&storage.values[k * capacity_ * kStride], before * kStride,
                        &wider[k * capacity * kStride]);
          }
          storage.values = std::move(wider);
        },
        storage_);
    capacity_ = capacity;
  }
  free_gram.resize(after, after);
  held_gram.resize(after, after);
  const TileVector zeros{};
  for_tiles(parts(), [&](int /*part*/, Range rows) {
    for (Index column = before; column < after; ++column) set_column(rows, column, zeros.data());
  });
}

template <class T>
void TallMatrix::move_rows(Storage<T>& storage, const arma::uvec& sources) {
  std::swap(storage.values, storage.spare);
  storage.values.reset(tiles() * capacity_ * kStride);
  for_tiles(parts(), [&](int /*part*/, Range rows) {
    for (Index row = rows.begin; row < rows.end; ++row) {
      const T* old = sources[row] == kNewRow ? nullptr : &storage.spare[place(sources[row], 0)];
      T* target = &storage.values[place(row, 0)];
      for (Index k = 0; k < columns() * kStride; k += kStride)
        target[k] = old == nullptr ? 0 : old[k];
    }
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
  if (capacity_ > 0) std::visit([&](auto& storage) { move_rows(storage, sources); }, storage_);
}

double TallMatrix::at(Index row, Index column) const {
  return std::visit(
      [&](const auto& storage) -> double { return storage.values[place(row, column)]; }, storage_);
}

void TallMatrix::scale_odd_columns(Index row, double factor) {
  std::visit(
      [&]<class T>(Storage<T>& storage) {
        for (Index column = 1; column < columns(); column += 2) {
          T& entry = storage.values[place(row, column)];
          entry = static_cast<T>(factor * entry);
        }
      },
      storage_);
}

void TallMatrix::set_column(Range rows, Index column, const double* values) {
  std::visit(
      [&]<class T>(Storage<T>& storage) {
        T* target = &storage.values[place(rows.begin, column)];
        const Index size = rows.size();
#pragma omp simd
        for (Index k = 0; k < size; ++k) target[k] = static_cast<T>(values[k]);
      },
      storage_);
}

void TallMatrix::add_times(Range rows, const arma::vec& c, double* out) const {
  if (c.empty()) return;
  std::visit([&](const auto& storage) { kernels::add_lines(tile(storage, rows), c.memptr(), out); },
             storage_);
}

void TallMatrix::add_dots(Range rows, const double* v, arma::vec& out) const {
  if (out.empty()) return;
  std::visit([&](const auto& storage) { kernels::add_dots(tile(storage, rows), v, out.memptr()); },
             storage_);
}

void TallMatrix::add_cross_dots(Range rows, const kernels::Lines<double>& others,
                                arma::mat& out) const {
  std::visit(
      [&](const auto& storage) {
        kernels::add_cross_dots(tile(storage, rows), others, out.memptr(), out.n_rows);
      },
      storage_);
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
  for_tiles(static_cast<int>(sums.size()),
            [&](int part, Range rows) { add_dots(rows, &v[rows.begin], sums[part]); });
  for (std::size_t part = 1; part < sums.size(); ++part) sums[0] += sums[part];
  return sums[0];
}

arma::vec TallMatrix::times(const arma::vec& c) const {
  arma::vec product(rows_);
  for_tiles(parts(), [&](int /*part*/, Range rows) { add_times(rows, c, &product[rows.begin]); });
  return product;
}

}  // namespace proxnewton
