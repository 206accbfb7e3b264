#pragma once

#include <proxnewton/data.hpp>

#include "core/linear/column_copies.hpp"
#include "core/linear/many_products.hpp"
#include "core/runtime/ranks.hpp"

namespace proxnewton {

// The matrix of a linear model, with centring, scaling and the intercept's column left implicit.
// With an intercept the columns are always centred: that changes only the intercept's meaning, and
// keeps it from spoiling the conditioning. It holds this rank's rows, but its columns' figures and
// its transposed products are those of all ranks.
class Design {
 public:
  static constexpr Index kNowhere = std::numeric_limits<Index>::max();

  // A column is (stored values - centre) * multiplier. The intercept's has nothing stored.
  struct Column {
    // With a residual, from the stored values' product with it and from its sum.
    double product(double stored, double total) const {
      return (stored - centre * total) * multiplier;
    }

    double centre = 0;
    double multiplier = 1;
    // The root mean square and a bound on the size of its entries. Zero for a useless column.
    double size = 1;
    double reach = 1;
    double stored_entries = 0;
    // In view(), or kNowhere.
    Index place = kNowhere;
  };

  // The weights add up to 1.
  Design(const Data& data, const arma::vec& weights);

  const Ranks& ranks() const { return ranks_; }
  Index samples() const { return whole_.matrix.rows(); }
  // Over all ranks. Choices go by these, and not by samples() or view().entries.
  double total_samples() const { return total_samples_; }
  double total_viewed_entries() const { return total_viewed_entries_; }
  Index features() const { return whole_.matrix.columns(); }
  bool intercept() const { return columns_.size() > features(); }
  bool sparse() const { return whole_.matrix.storage() == DataMatrix::Storage::kSparse; }
  // Over all ranks.
  double total_entries() const { return total_entries_; }
  // The mean over the ranks.
  double bytes() const { return total_entries_ * (sparse() ? 12 : 8) / ranks_.size(); }
  // One per row of the point.
  const std::vector<Column>& columns() const { return columns_; }

  // Limits products to these features.
  void focus(const std::optional<arma::uvec>& features);
  bool focused() const { return view_.count() < features(); }
  const ColumnView& view() const { return view_; }
  const arma::uvec& viewed_features() const { return viewed_; }

  // As run_pass, with coefficients and product in the shape of the point. The prediction is
  // overwritten: it starts from the offset, which may be empty.
  void run(MatrixPass pass, const arma::mat& offset) const;
  arma::mat times(const arma::mat& x) const;
  arma::mat transposed_times(const arma::mat& residual) const;
  // Its entries for the intercepts, or zeros.
  std::vector<double> intercept_products(const arma::mat& residual) const;

  // How far a residual may be from the one that counts, and its own length. Both are in the norm
  // that bounds a product when multiplied by the size of the column.
  struct Doubt {
    double distance = 0;
    double length = 0;
  };
  // The same for the features outside the focus, and for several residuals. Each entry is
  // moved away from zero by as much as the doubt allows it to be off.
  std::vector<arma::mat> widened_products(const std::vector<arma::mat>& residuals,
                                          const std::vector<Doubt>& doubts);

  arma::mat to_user(arma::mat x) const;
  arma::mat from_user(arma::mat coefficients) const;
  // Empty without standardization.
  const arma::vec& deviations() const { return deviations_; }

 private:
  ColumnView view_of(const arma::uvec& features);

  Ranks ranks_;
  ColumnView whole_;
  // What `whole_` had, while a focus has put a copy by columns in its place.
  std::optional<DataMatrix> by_rows_;
  double total_samples_;
  double total_entries_;
  double total_viewed_entries_ = 0;
  ColumnView view_;
  std::optional<ColumnCopies> copies_;
  ManyProducts many_;
  arma::uvec viewed_;
  std::vector<Column> columns_;
  // Of the user's own columns. Empty without an intercept.
  arma::vec means_;
  arma::vec deviations_;
};

}  // namespace proxnewton
