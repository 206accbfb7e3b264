#pragma once

#include <any>

#include "core/data/stored_matrix.hpp"

namespace proxnewton {

// A DataMatrix whose storage is not plain shows no values. Its owner has a function that makes the
// StoredMatrix, and that holds the memory.
class OpaqueMatrix {
 public:
  using Opener = std::function<std::shared_ptr<StoredMatrix>()>;

  static bool is_opaque(const DataMatrix& matrix) {
    return matrix.storage() > DataMatrix::Storage::kSparse;
  }

  // `arrays` is for those who write the storage out as it is.
  static DataMatrix make(Index rows, Index columns, DataMatrix::Storage storage, Opener opener,
                         std::any arrays = {}) {
    DataMatrix matrix;
    matrix.rows_ = rows;
    matrix.columns_ = columns;
    matrix.storage_ = storage;
    matrix.owner_ =
        std::make_shared<const Contents>(Contents{std::move(opener), std::move(arrays)});
    return matrix;
  }

  static std::shared_ptr<StoredMatrix> open(const DataMatrix& matrix) {
    return contents(matrix).opener();
  }

  template <class Arrays>
  static const Arrays& arrays(const DataMatrix& matrix) {
    return std::any_cast<const Arrays&>(contents(matrix).arrays);
  }

  // Of any matrix. A new owner must point where the old one does.
  static const std::shared_ptr<const void>& owner(const DataMatrix& matrix) {
    return matrix.owner_;
  }
  static DataMatrix with_owner(DataMatrix matrix, std::shared_ptr<const void> keeper) {
    matrix.owner_ = std::move(keeper);
    return matrix;
  }

 private:
  struct Contents {
    Opener opener;
    std::any arrays;
  };

  static const Contents& contents(const DataMatrix& matrix) {
    return *static_cast<const Contents*>(matrix.owner_.get());
  }
};

}  // namespace proxnewton
