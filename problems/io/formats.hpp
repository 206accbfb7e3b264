// One reader per format. Each takes a source whose text, if it is text, has been opened.
#pragma once

#include "problems/io/matrices/sparse.hpp"
#include "problems/io/tables/table.hpp"

namespace proxnewton::files {

enum class Format { kLibsvm, kTable, kNpy, kMatrixMarket, kConverted };

// Recognizes the format, unless the options give it, and opens the text of a text format.
Format open_format(Source& source);

struct SparseFile {
  SparseParts entries;
  Index columns = 0;
  // LIBSVM only: the labels, as a table's one target, and the index of the first feature.
  Table labels;
  std::optional<int> index_base;
};

// `model` is the schema to follow, if there is one.
SparseFile read_libsvm(Source& source, Accepted accepted, const DataSchema* model);

// The array form is dense, and the coordinate form sparse.
std::variant<DataMatrix, SparseFile> read_matrix_market(Source& source, Accepted accepted);

// What will become of a .npy of samples, which decides whether it may be viewed in its file.
struct NpyUse {
  // Whether a matrix of this width is the features as it stands, with no value missing.
  std::function<bool(Index)> is_whole;
  bool loss_checks = false;
};

// A matrix of numbers, or a vector of strings. Without a use, the matrix is a plain copy.
std::variant<DataMatrix, std::vector<std::string>> read_npy(Source& source, Accepted accepted,
                                                            const NpyUse& use = {});

// A .npy or Matrix Market file of numbers, as a dense matrix.
DataMatrix read_dense(Source& source, Format format, Accepted accepted);

}  // namespace proxnewton::files
