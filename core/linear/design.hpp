#pragma once

#include <proxnewton/data.hpp>

#include "core/data/stored_matrix.hpp"
#include "core/linear/streaming/product_memo.hpp"
#include "core/linear/streaming/resident_columns.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {

struct ColumnStatistics;

// The matrix of a linear model, with centring, scaling and the intercept's column left implicit.
// With an intercept the columns are always centred: that changes only the intercept's meaning, and
// keeps it from spoiling the conditioning. It holds this rank's rows, but its columns' figures and
// its transposed products are those of all ranks.
class Design {
 public:
  // A column is (stored values - centre) * multiplier. The intercept's has nothing stored.
  struct Column {
    // Its product with a residual, from the stored values' product and from the residual's sum.
    double product(double stored, double total) const {
      return (stored - centre * total) * multiplier;
    }

    double centre = 0;
    double multiplier = 1;
    // The weighted root mean square of its entries, and a bound on them. Zero if it is constant.
    double size = 1;
    double largest = 1;
    double stored_entries = 0;
    // In view(), or kNowhere.
    Index place = kNowhere;
  };

  // The weights add up to 1, and must outlive this object.
  Design(const Data& data, const arma::vec& weights);

  const Ranks& ranks() const { return ranks_; }
  Index features() const { return whole_->columns(); }
  bool intercept() const { return columns_.size() > features(); }
  // One per row of the point.
  const std::vector<Column>& columns() const { return columns_; }
  const Column& column(Index coordinate) const { return columns_[coordinate % columns_.size()]; }

  // These are the same on all ranks, so choices go by them.
  double total_samples() const { return total_samples_; }
  double total_entries() const { return total_entries_; }
  double total_viewed_entries() const { return total_viewed_entries_; }
  // The least that is positive.
  double lightest_weight() const { return lightest_weight_; }
  const StorageCosts& costs() const { return costs_; }
  // Whether a product with some columns costs only their share.
  bool reads_by_columns() const { return costs_.largest_focus == 1; }
  MemoryBudget budget() const {
    return MemoryBudget(total_entries_ * costs_.bytes_per_entry / ranks_.size(), room_);
  }
  // Whether the data exceed the memory, so that each pass over all of them reads from a disk.
  bool streams() const { return streams_; }

  // Limits products to these rising features, where that pays.
  void focus(const std::optional<arma::uvec>& features);
  bool focused() const { return view_ != whole_; }
  // Whether a path has asked for a focus, even one that did not pay, and whether that has all
  // features.
  bool on_path() const { return asked_features_.has_value(); }
  bool sees_all() const { return asked_features_.value_or(features()) == features(); }
  bool in_focus(Index coordinate) const {
    return column(coordinate).place != kNowhere || coordinate % columns_.size() == features();
  }
  // Whether two points that are zero outside the focus have the same entries.
  bool same_point(const arma::mat& a, const arma::mat& b) const;
  // The stored columns in focus.
  const StoredMatrix& view() const { return *view_; }
  const StoredMatrix& whole() const { return *whole_; }

  // The coordinates' columns in view(), scaled to a root mean square of 1, and their true sizes.
  std::vector<ChosenColumn> unit_columns(std::span<const Index> coordinates) const;
  arma::vec column_sizes(std::span<const Index> coordinates) const;

  // As StoredMatrix::multiply, with coefficients and product in the shape of the point. The
  // prediction is overwritten: it starts from the offset, which may be empty. `sums`, if given, is
  // called after the pass, and spares one for the sum of each column of the residual.
  void run(MatrixPass pass, const arma::mat& offset,
           const std::function<std::vector<double>()>& sums = {}) const;
  arma::mat times(const arma::mat& x) const;
  arma::mat transposed_times(const arma::mat& residual) const;
  // The intercepts' entries of transposed_times(), or zeros.
  std::vector<double> intercept_products(const arma::mat& residual) const;
  // The stored values of some rising features, in or outside the focus, times the residuals.
  arma::mat stored_products(const arma::uvec& features, const arma::mat& residuals);

  arma::mat to_user(arma::mat x) const;
  arma::mat from_user(arma::mat coefficients) const;
  // Empty without standardization.
  const arma::vec& deviations() const { return deviations_; }

 private:
  void choose_storage(const DataMatrix& samples);
  void store(std::shared_ptr<StoredMatrix> matrix);
  ColumnStatistics survey(const Data& data, const arma::vec& weights);
  void rank_columns(const arma::mat& products, const arma::mat& residuals) const;

  Ranks ranks_;
  std::shared_ptr<StoredMatrix> whole_;
  std::shared_ptr<StoredMatrix> view_;
  // The features in view_.
  arma::uvec viewed_;
  std::optional<Index> asked_features_;
  StorageCosts costs_{};
  double room_ = kInfinity;
  bool streams_ = false;
  // Null unless the data stream, and unless the room limits the focus.
  std::unique_ptr<ProductMemo> memo_;
  std::unique_ptr<ResidentColumns> resident_;
  double lightest_weight_ = 1;
  double total_samples_ = 0;
  double total_entries_ = 0;
  double total_viewed_entries_ = 0;
  std::vector<Column> columns_;
  // Of the user's own columns. Empty without an intercept.
  arma::vec means_;
  arma::vec deviations_;
};

}  // namespace proxnewton
