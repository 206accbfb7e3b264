#pragma once

#include "core/data/stored_matrix.hpp"

namespace proxnewton {

// Makes the matrix that a Selection stands for, and keeps what lets it grow by more columns.
class GramBuilder {
 public:
  virtual ~GramBuilder() = default;

  // Fills the lower triangle in the rows from `first` on. Unless that is zero, the chosen rows and
  // the columns before `first` are those of the last call. Returns whether it had kept those
  // columns: otherwise it read them from `x` again.
  virtual bool fill(const StoredMatrix& x, const Selection& selection, Index first, Panel gram) = 0;

  // Keeps fewer columns for the next fill(): column j becomes what was column sources[j], which is
  // j itself or lies past those kept. Returns false, and does nothing, where it cannot.
  virtual bool keep(std::span<const Index> /*sources*/) { return false; }
};

// By BLAS, on panels from StoredMatrix::gather. Only this one takes rows that are coupled.
std::unique_ptr<GramBuilder> dense_gram_builder(Precision precision, double cache_bytes);

// By Gustavson's method, on copies from StoredMatrix::copy_entries.
std::unique_ptr<GramBuilder> sparse_gram_builder(Precision precision);

}  // namespace proxnewton
