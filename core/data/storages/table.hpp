// Numeric columns and categories. A product with a category is a look-up by level, or a sum by
// level, and its Gram blocks are cross-tabulations.
#pragma once

#include "core/data/storages/table_arrays.hpp"
#include "core/data/stored_matrix.hpp"

namespace proxnewton {

// For a table with these counts of columns. An entry is a number, or a row's level.
StorageCosts table_costs(double numbers, double categories);

class TableStorage : public StoredMatrix {
 public:
  // It has the features that `index` lists, which rise.
  TableStorage(std::shared_ptr<const TableArrays> table, arma::uvec index);

  const TableArrays& table() const { return *x_; }
  Index feature(Index j) const { return index_[j]; }

  ColumnMoments moments(const arma::vec& weights) const override;
  void for_each_entry(std::span<const Index> wanted, const EntryVisitor& visit) const override;
  DataMatrix cut(const Cut& part) const override;
  std::shared_ptr<StoredMatrix> focus(const arma::uvec& columns) override;
  void gather(const PanelRequest& request, Panel out) const override;
  bool copy_entries(const Selection& selection, CompactCopy out) const override;
  std::unique_ptr<GramBuilder> gram_builder(Precision precision, double cache_bytes) const override;

 private:
  void run(const MatrixPass& pass, int parts) const override;
  std::vector<Index> features_at(std::span<const Index> places) const;

  std::shared_ptr<const TableArrays> x_;
  arma::uvec index_;
  // The table's columns that those features lie in.
  std::vector<Index> used_;
};

}  // namespace proxnewton
