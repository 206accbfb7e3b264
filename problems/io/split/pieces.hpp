// Samples that were read in pieces, by several ranks, and are to have the same features.
#pragma once

#include <proxnewton/table_design.hpp>

#include "core/runtime/ranks.hpp"
#include "problems/io/source.hpp"
#include "problems/io/tables/schema.hpp"

namespace proxnewton::files {

// A file or a part of one, with the features and classes that occur in it.
struct Piece {
  std::string file;
  TableData data;
  // As in Source. Empty where the folds are numbered as in all the data.
  SideLabels fold_labels;
};

// As read_table, but there may be no rows, missing values are left NaN for fill_with_means, and the
// features are those of the columns, before apply_design. With a model it is read_new_table, but
// for the first of these.
Piece read_piece(const std::string& path, const ReadOptions& options, const TableDesign& design,
                 const DataSchema* model, const ReadMode& mode);

// The schema and storage that cover the pieces of all ranks.
struct Outline {
  // The first file that has rows, or "".
  std::string file;
  DataSchema schema;
  DataMatrix::Storage storage = DataMatrix::Storage::kByRows;
  Index target_columns = 0;
  // For each of the schema's columns, and then for the targets: whether a number was seen there.
  std::vector<char> numeric;
  std::vector<std::vector<std::string>> interactions;
};

// Throws InputError where the pieces cannot be parts of one set of data.
Outline agree_on_outline(const Ranks& ranks, const std::vector<Piece>& pieces,
                         const ReadOptions& options);

// The same for pieces that were read with a model, and so have its features. They have targets only
// if all pieces do.
Outline outline_for_model(const Ranks& ranks, const std::vector<Piece>& pieces, Index features);

// Stacks the pieces' weights, offsets, folds and strata, with the labels of all ranks, and names
// their columns in `to.design`. One that any piece with rows lacks is left out.
void join_sides(const Ranks& ranks, const std::vector<Piece>& pieces, TableData& to);

// All ranks' words, one rank after the other.
std::vector<std::string> joined_words(const Ranks& ranks, const std::vector<std::string>& own);

// This rank's pieces stacked, with the outline's features and classes. Each is freed once it is
// copied.
Dataset join_pieces(std::vector<Piece> pieces, const Outline& outline);

// Replaces each NaN by its feature's mean over all ranks, and keeps the means in the schema.
void fill_with_means(const Ranks& ranks, const std::string& name, Dataset& data);

// These put a rank's pieces together into `share`, whose design is the one that was asked for.
// `name` is that of the data. With `one_file`, each rank has one part of the same file.
void join_and_learn_schema(const Ranks& ranks, std::vector<Piece> pieces, const std::string& name,
                           bool one_file, const ReadOptions& options, TableData& share);
void join_for_model(const Ranks& ranks, std::vector<Piece> pieces, const DataSchema& model,
                    TableData& share);

// The rows of the file, with those that were dropped.
inline Index rows_in_file(const Dataset& data) {
  return data.samples.rows() + data.dropped_rows.n_elem;
}

// Calls visit(feature, value) for a row's stored entries, in order.
template <class Visit>
void for_each_in_row(const DataMatrix& x, Index row, Visit visit) {
  const double* values = x.values().data();
  if (x.storage() == DataMatrix::Storage::kSparse) {
    const SparseRows& sparse = x.sparse();
    for (Index k = sparse.starts[row]; k < sparse.starts[row + 1]; ++k)
      visit(sparse.indices[k], values[k]);
    return;
  }
  const bool by_rows = x.storage() == DataMatrix::Storage::kByRows;
  for (Index j = 0; j < x.columns(); ++j)
    visit(j, values[by_rows ? row * x.columns() + j : j * x.rows() + row]);
}

}  // namespace proxnewton::files
