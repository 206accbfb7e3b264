// Gram matrices of sparse columns, by Gustavson's method: each row of the result is a combination
// of the sketch's rows, and stays in the fastest cache while it is summed.
#pragma once

#include "core/kernels/sparse.hpp"
#include "core/linear/sketch_columns.hpp"

namespace proxnewton {

// It keeps the sketch by rows, so that a new column costs only its own products.
template <class T>
class SparseGram {
 public:
  // Fills the lower triangle in the rows from `first` on. The columns before are the last call's.
  void fill(const Sketch& sketch, Index first, blas::View<T> gram);

 private:
  using Term = typename SketchColumns<T>::Term;

  // One term, with each row's entries in the order of their columns. Where the term is not joint,
  // each output has rows of its own.
  struct Rows {
    struct Row {
      Index start = 0;
      std::uint32_t size = 0;
      std::uint32_t room = 0;
    };

    void append(const SketchColumns<T>& z, const Term& term, Index first);
    void add_products(const SketchColumns<T>& z, const Term& term, Index j, double* sums) const;

    std::vector<Row> rows;
    Buffer<kernels::Entry<T>> entries;
    // For each entry of the newest columns: how many entries of its row come no later.
    Buffer<std::uint32_t> lengths;
  };

  std::unique_ptr<SketchColumns<T>> newest_;
  std::vector<Rows> terms_;
  Centring centring_;
};

}  // namespace proxnewton
