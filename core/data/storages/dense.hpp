// Dense data, by columns or by rows, in either precision.
#pragma once

#include "core/data/stored_matrix.hpp"
#include "core/kernels/kernels.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

template <class T>
struct DenseArray {
  const T* values;
  Index rows;
  Index columns;
  bool by_rows;
  std::shared_ptr<const void> owner;
};

// Of a matrix whose storage is kByColumns or kByRows.
DenseArray<double> dense_array(const DataMatrix& matrix);
// Of one whose storage is kSingleByColumns or kSingleByRows.
const DenseArray<float>& single_array(const DataMatrix& matrix);

DataMatrix matrix_of(const DenseArray<double>& array);
DataMatrix matrix_of(const DenseArray<float>& array);

// What the two orders share. Entry (i, j) is column(j)[i * row_stride].
template <class T>
class DenseStorage : public StoredMatrix {
 public:
  void for_each_entry(std::span<const Index> columns, const EntryVisitor& visit) const override;
  DataMatrix cut(const Cut& part) const override;

 protected:
  // It has the columns of `x` that `index` lists.
  DenseStorage(DenseArray<T> x, arma::uvec index, double largest_focus);

  const T* column(Index j) const { return x_.values + index_[j] * column_stride_; }

  static kernels::Moments moments_from(ColumnMoments& moments, Index j) {
    return {moments.sum.memptr() + j, moments.square.memptr() + j, moments.largest.memptr() + j};
  }

  // The values in double precision: themselves, or else a copy in `room`.
  static const double* widened(const T* values, Index count, std::vector<double>& room) {
    if constexpr (std::is_same_v<T, double>) {
      return values;
    } else {
      room.assign(values, values + count);
      return room.data();
    }
  }

  DenseArray<T> x_;
  arma::uvec index_;

 private:
  template <class Out>
  DataMatrix cut_into(const Cut& part) const;

  Index row_stride_;
  Index column_stride_;
};

template <class T>
class DenseColumnStorage : public DenseStorage<T> {
 public:
  DenseColumnStorage(DenseArray<T> x, arma::uvec index);

  ColumnMoments moments(const arma::vec& weights) const override;
  std::shared_ptr<StoredMatrix> focus(const arma::uvec& columns) override;
  void gather(const PanelRequest& request, Panel out) const override;

 private:
  using DenseStorage<T>::x_;
  using DenseStorage<T>::index_;

  void run(const MatrixPass& pass, int parts) const override;
};

// A focus is a copy by columns. Each column is copied when it is first wanted, and then kept.
template <class T>
class DenseRowStorage : public DenseStorage<T> {
 public:
  explicit DenseRowStorage(const DenseArray<T>& x);

  ColumnMoments moments(const arma::vec& weights) const override;
  std::shared_ptr<StoredMatrix> focus(const arma::uvec& wanted) override;
  void unfocus() override;
  std::shared_ptr<StoredMatrix> run_of_rows(Range run) const override;
  std::shared_ptr<StoredMatrix> copy_by_columns(const arma::uvec& wanted,
                                                const arma::vec& counts) const override;
  void gather(const PanelRequest& request, Panel out) const override;

 private:
  using DenseStorage<T>::x_;

  void run(const MatrixPass& pass, int parts) const override;

  Buffer<T> copies_;
  // For each column: its place among the copies, or kNowhere.
  std::vector<Index> slots_;
  Index used_slots_ = 0;
};

template <class T>
std::shared_ptr<StoredMatrix> dense_storage(const DenseArray<T>& x);

}  // namespace proxnewton
