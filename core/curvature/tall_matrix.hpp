// A matrix V with many rows and few columns, which keeps V' diag(weights) V up to date.
#pragma once

#include <proxnewton/base.hpp>

#include "core/kernels/kernels.hpp"
#include "core/runtime/buffer.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {

// Each row is free or held, and there is a Gram matrix for either kind. A row that changes its kind
// or its weight costs columns^2 operations, and a new column costs one pass.
//
// The rows are stored in tiles, so that a pass can use a tile twice while it is in the cache.
class TallMatrix {
 public:
  static constexpr Index kTileRows = 256;
  // A number for each row of a tile.
  using TileVector = std::array<double, kTileRows>;

  // A sum of weight * row row' over single rows, which are multiplied in batches.
  class RowSum {
   public:
    void add(const TallMatrix& matrix, Index row, double weight);
    // Adds `sign` times the sum to `gram`.
    void add_to(arma::mat& gram, double sign = 1);

   private:
    static constexpr Index kBatch = 64;
    void flush();

    // The batch's rows, without and with their weights.
    arma::mat plain_;
    arma::mat weighted_;
    Index count_ = 0;
    arma::mat sum_;
  };

  Index rows() const { return rows_; }
  Index columns() const { return free_gram.n_cols; }
  // Adds columns of zeros. Where it needs more memory, it takes enough for `reserve` columns.
  void widen(Index count, Index reserve);

  // Row j becomes the old row sources[j], or a free row of zeros and of weight zero where that is
  // kNewRow. The rows that go stay in the held Gram matrix.
  static constexpr Index kNewRow = std::numeric_limits<Index>::max();
  void rearrange(const arma::uvec& sources);

  // Before the first column, the most rows that there may be decide the entries' precision.
  void expect_rows(Index most);
  // Whether that is single precision.
  bool rounded() const { return std::holds_alternative<Storage<float>>(storage_); }
  double at(Index row, Index column) const;
  // Multiplies the entries of a row in the odd columns.
  void scale_odd_columns(Index row, double factor);

  // These take the rows of one tile, and vectors with an entry for each.
  void set_column(Range rows, Index column, const double* values);
  // out += V c, out += V'v, and out += V' times each of `others`.
  void add_times(Range rows, const arma::vec& c, double* out) const;
  void add_dots(Range rows, const double* v, arma::vec& out) const;
  void add_cross_dots(Range rows, const kernels::Lines<double>& others, arma::mat& out) const;

  // How many threads a pass deserves.
  int parts() const;
  // Calls visit(part, rows) for each tile. The parts run at once, each on a thread of its own.
  void for_tiles(int parts, const std::function<void(int, Range)>& visit) const;

  // V'v and V c.
  arma::vec transposed_times(const arma::vec& v) const;
  arma::vec times(const arma::vec& c) const;

  // Whoever changes an entry, a weight or a kind also corrects the Gram matrices.
  arma::vec weights;
  // 1 for a free row, and 0 for a held one.
  arma::vec free;
  arma::mat free_gram;
  arma::mat held_gram;

 private:
  // From one column of a tile to the next. A power of two would put a row into one set of the
  // cache.
  static constexpr Index kStride = kTileRows + 16;

  // Passes over this many rows are bound by the memory's speed. Sums are still in double precision,
  // so that the Gram matrices are exactly those of the rounded entries.
  static constexpr Index kLeastRoundedRows = 16384;

  template <class T>
  struct Storage {
    Buffer<T> values;
    // The memory that the last rearrangement left, for the next one.
    Buffer<T> spare;
  };

  template <class T>
  kernels::Lines<T> tile(const Storage<T>& storage, Range rows) const {
    return {&storage.values[place(rows.begin, 0)], kStride, columns(), rows.size()};
  }
  template <class T>
  void move_rows(Storage<T>& storage, const arma::uvec& sources);
  Index place(Index row, Index column) const {
    return (row / kTileRows * capacity_ + column) * kStride + row % kTileRows;
  }
  Index tiles() const { return (rows_ + kTileRows - 1) / kTileRows; }

  Index rows_ = 0;
  Index capacity_ = 0;
  std::variant<Storage<double>, Storage<float>> storage_;
};

}  // namespace proxnewton
