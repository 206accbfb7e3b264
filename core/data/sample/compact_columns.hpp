#pragma once

#include "core/data/stored_matrix.hpp"
#include "core/kernels/sparse.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

// Throws InputError where 32 bits cannot number them.
void require_compact_size(Index rows, Index columns);

// Sparse columns stay uncentred. With C the terms' factors and P the matrix that holds each
// column's centre in the row of its output, Z = S - C P, so that
//   Z'Z = S'S - L'P - P'L + P'QP,  where L = C'S and Q = C'C.
struct Centring {
  // The entry of -L'P - P'L + P'QP.
  double centring(Index i, Index j) const {
    return centres[i] * centres[j] * constant_gram.at(outputs[i], outputs[j]) -
           centres[j] * cross.at(outputs[j], i) - centres[i] * cross.at(outputs[i], j);
  }
  // Takes in more columns of the same rows.
  void append(const Centring& more);

  std::vector<Index> outputs;
  arma::vec centres;
  arma::mat cross;
  arma::mat constant_gram;
};

// A copy of each term's Z of a Selection, column by column.
template <class T>
struct CompactColumns : Centring {
  // A visit to a column costs as much as so many entries: mostly the mispredicted end of its loop.
  static constexpr Index kEntriesPerColumn = 20;

  // Reuses the memory of the last copy.
  void assign(const StoredMatrix& x, const Selection& selection);
  // For a sparse storage, which has set `parts` and put each part's length into the next of
  // `starts`.
  void allocate();
  // For one that has instead written a whole column from its start: cuts that into the parts.
  void cut_column(Index j, Index length);
  // Sets the Centring from the entries that it holds.
  void measure_centring(const Selection& selection);

  struct Term {
    Buffer<T> values;
    double sign = 1;
    bool joint = false;
  };

  // The entries of column j: all, and those in one part of the rows. Its parts are adjacent.
  Range entries(Index j) const { return {starts[j * parts], ends[(j + 1) * parts - 1]}; }
  Range entries(Index j, int part) const {
    return {starts[j * parts + part], ends[j * parts + part]};
  }

  // Calls `task` on a run of columns for each thread, with equal work in each.
  void for_column_shares(const std::function<void(Range)>& task) const;

  // A block diagonal term has rows of its own for each output. These count them all.
  Index all_rows(const Term& term) const { return term.joint ? rows : rows * output_count; }
  Index first_row(const Term& term, Index j) const { return term.joint ? 0 : outputs[j] * rows; }

  // Of some entries of column j, with a vector that has an entry per row.
  T dot(const Term& term, Index j, Range some, const T* v) const {
    const T* values = term.values.data() + some.begin;
    if (!dense) return kernels::dot({row_numbers.data() + some.begin, values, some.size()}, v);
    T sum = 0;
    kernels::add_dots({values, 0, 1, some.size()}, v + (some.begin - j * rows), &sum);
    return sum;
  }
  void add(T a, const Term& term, Index j, Range some, T* v) const {
    const T* values = term.values.data() + some.begin;
    if (!dense) return kernels::add(a, {row_numbers.data() + some.begin, values, some.size()}, v);
    kernels::add_scaled(a, values, some.size(), v + (some.begin - j * rows));
  }
  T dot(const Term& term, Index j, const T* v) const { return dot(term, j, entries(j), v); }
  void add(T a, const Term& term, Index j, T* v) const { add(a, term, j, entries(j), v); }

  Index rows = 0;
  Index count = 0;
  bool dense = false;
  // The rows are cut into parts, so that threads can share a product.
  int parts = 1;
  std::vector<Index> starts;
  std::vector<Index> ends;
  // Empty where the columns are dense.
  Buffer<std::uint32_t> row_numbers;
  std::vector<Term> terms;
  Index output_count = 1;
  bool centred_implicitly = false;

 private:
  void copy_dense(const StoredMatrix& x, const Selection& selection);
  void apply_factors(const ChosenRows& chosen);
};

}  // namespace proxnewton
