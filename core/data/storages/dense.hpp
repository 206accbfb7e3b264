// Dense data, by columns or by rows.
#pragma once

#include "core/data/stored_matrix.hpp"
#include "core/kernels/kernels.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

// What the two orders share. Entry (i, j) is column(j)[i * row_stride].
class DenseStorage : public StoredMatrix {
 public:
  void for_each_entry(std::span<const Index> columns, const EntryVisitor& visit) const override;
  DataMatrix cut(const Cut& part) const override;

 protected:
  // It has the columns of `matrix` that `index` lists.
  DenseStorage(DataMatrix matrix, arma::uvec index, bool by_rows, StorageCosts costs);

  const double* column(Index j) const {
    return matrix_.values().data() + index_[j] * column_stride_;
  }

  static kernels::Moments moments_from(ColumnMoments& moments, Index j) {
    return {moments.sum.memptr() + j, moments.square.memptr() + j, moments.largest.memptr() + j};
  }

  // Copying an entry into a panel, in the units of threads_for().
  static constexpr double kGatherWork = 3;

  DataMatrix matrix_;
  arma::uvec index_;

 private:
  bool by_rows_;
  Index row_stride_;
  Index column_stride_;
};

class DenseColumnStorage : public DenseStorage {
 public:
  explicit DenseColumnStorage(const DataMatrix& matrix);
  DenseColumnStorage(DataMatrix matrix, arma::uvec index);

  ColumnMoments moments(const arma::vec& weights) const override;
  std::shared_ptr<StoredMatrix> focus(const arma::uvec& columns) override;
  void gather(const PanelRequest& request, Panel out) const override;

 private:
  void run(const MatrixPass& pass, int parts) const override;
};

// A focus is a copy by columns. Each column is copied when it is first wanted, and then kept.
class DenseRowStorage : public DenseStorage {
 public:
  explicit DenseRowStorage(const DataMatrix& matrix);

  ColumnMoments moments(const arma::vec& weights) const override;
  std::shared_ptr<StoredMatrix> focus(const arma::uvec& wanted) override;
  void unfocus() override;
  void gather(const PanelRequest& request, Panel out) const override;

 private:
  void run(const MatrixPass& pass, int parts) const override;

  Buffer<double> copies_;
  // For each column: its place among the copies, or kNowhere.
  std::vector<Index> slots_;
  Index used_slots_ = 0;
};

}  // namespace proxnewton
