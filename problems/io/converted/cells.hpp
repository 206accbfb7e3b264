// A converted file as the cells that a reader found in its source, so that other columns, levels
// or missing words can be chosen as they are there.
#pragma once

#include "problems/io/converted/converted.hpp"
#include "problems/io/formats.hpp"

namespace proxnewton::files {

class StoredColumns {
 public:
  // `file` must outlive this object.
  StoredColumns(Source& source, const Converted& file);

  // The source's columns, with no cells. For a fit, they start with the roles that they were stored
  // in, as far as the options give them no others.
  Table table(bool for_fit) const;
  // The places in table() of the stored features and targets.
  const std::vector<Index>& features() const { return features_; }
  const std::vector<Index>& targets() const { return targets_; }
  // Those of the k-th of features().
  const std::vector<std::string>& levels(Index k) const;

  // Reads the cells of the assigned columns. Throws for one that was left out.
  void fill(Table& table) const;

 private:
  // Where a column's cells are: in a column of the samples, or in an array.
  struct Origin {
    std::optional<Index> feature;
    const double* numbers = nullptr;
    // Where there are any, a cell is the place of one.
    const std::vector<std::string>* words = nullptr;
  };

  arma::mat feature_cells(Range rows) const;

  Source& source_;
  const Converted& file_;
  std::vector<std::string> header_;
  std::vector<Origin> origins_;
  std::vector<Index> features_;
  std::vector<Index> targets_;
  arma::vec folds_;
};

// Targets that have no column's name, as a LIBSVM file's or a file of labels' are read.
Table stored_labels(Source& source, const Converted& file);

// A copy of sparse samples, with the indices counted from `base` if the source was LIBSVM.
SparseFile stored_entries(Source& source, const Converted& file, std::optional<int> base);

}  // namespace proxnewton::files
