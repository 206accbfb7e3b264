#pragma once

#include "core/data/stored_matrix.hpp"

namespace proxnewton {

// A DataMatrix whose storage is not plain shows no values. Its owner is a function that makes the
// StoredMatrix, and that holds the memory.
class OpaqueMatrix {
 public:
  using Opener = std::function<std::shared_ptr<StoredMatrix>()>;

  static bool is_opaque(const DataMatrix& matrix) {
    return matrix.storage() > DataMatrix::Storage::kSparse;
  }

  static DataMatrix make(Index rows, Index columns, DataMatrix::Storage storage, Opener opener) {
    DataMatrix matrix;
    matrix.rows_ = rows;
    matrix.columns_ = columns;
    matrix.storage_ = storage;
    matrix.owner_ = std::make_shared<const Opener>(std::move(opener));
    return matrix;
  }

  static std::shared_ptr<StoredMatrix> open(const DataMatrix& matrix) {
    return (*static_cast<const Opener*>(matrix.owner_.get()))();
  }
};

}  // namespace proxnewton
