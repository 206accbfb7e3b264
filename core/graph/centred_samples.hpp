#pragma once

#include <proxnewton/data.hpp>

#include "core/numeric/blas.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

// The samples as a matrix Y with S = Y'Y: centred, weighted and perhaps standardized.
//
// Variables are numbered by rising variance. So in the upper triangle, a column's own variance
// bounds that of its rows.
class CentredSamples {
 public:
  // Throws InputError for invalid data.
  explicit CentredSamples(const Data& data);

  Index count() const { return count_; }
  Index order() const { return originals_.size(); }
  // The variable's number in the data.
  Index original(Index j) const { return originals_[j]; }

  const double* column(Index j) const { return values_.data() + originals_[j] * count_; }
  double variance(Index j) const { return variances_[j]; }
  double deviation(Index j) const { return std::sqrt(variances_[j]); }
  double covariance(Index i, Index j) const;

  // Y, with the columns in the data's order.
  blas::View<double> unsorted() const {
    return {const_cast<double*>(values_.data()), count_, order(), count_};
  }
  // A number that tells these samples from others, up to rounding.
  double fingerprint() const;

 private:
  Index count_;
  Buffer<double> values_;
  std::vector<Index> originals_;
  std::vector<double> variances_;
};

}  // namespace proxnewton
