// The matrix of L-BFGS on a subspace.
#pragma once

#include "core/curvature/low_rank_form.hpp"
#include "solvers/hessians/bfgs/compact_form.hpp"
#include "solvers/hessians/bfgs/pair_space.hpp"
#include "solvers/hessians/low_rank.hpp"

namespace proxnewton {

// On the whole space it works from the stored pairs. Coordinate descent, and any smaller subspace,
// get a copy of the factor's rows. It borrows `columns` and `space`. `diagonal` gives B at a place.
class LimitedCurvature : public LowRankCurvature, public LowRankForm, public RoughDiagonal {
 public:
  LimitedCurvature(TallMatrix& columns, const PairSpace& space, double scale, arma::mat transform,
                   std::function<double(Index)> diagonal)
      : LowRankCurvature(bfgs_signs(transform.n_cols / 2)),
        columns_(columns),
        space_(space),
        scale_(scale),
        transform_(std::move(transform)),
        diagonal_(std::move(diagonal)) {}

  bool offers(std::string_view capability) const override {
    return space_.all() || (capability != LowRankForm::kName && capability != RoughDiagonal::kName);
  }

  arma::vec times(const arma::vec& v) override {
    if (!space_.all() || transform_.empty()) return LowRankCurvature::times(v);
    const arma::vec image = transform_.t() * columns_.transposed_times(v);
    arma::vec product = columns_.times(transform_ * (signs() % image));
    product += base() % v;
    return product;
  }

  TallMatrix& columns() override { return columns_; }
  double scale() const override { return scale_; }
  const arma::mat& transform() const override { return transform_; }
  const arma::vec& signs() const override { return LowRankCurvature::signs(); }
  const arma::vec& rough_diagonal() const override { return base(); }

 private:
  arma::vec make_base() const override {
    arma::vec base(space_.size(), arma::fill::none);
    for (Index j = 0; j < base.n_elem; ++j) base[j] = scale_ * diagonal_(space_.place(j));
    return base;
  }

  arma::mat make_factor() override {
    arma::mat rows(columns_.columns(), space_.size(), arma::fill::none);
    for (Index j = 0; j < rows.n_cols; ++j) {
      for (Index i = 0; i < rows.n_rows; ++i) rows.at(i, j) = columns_.at(space_.place(j), i);
    }
    return transform_.t() * rows;
  }

  TallMatrix& columns_;
  const PairSpace& space_;
  double scale_;
  arma::mat transform_;
  std::function<double(Index)> diagonal_;
};

}  // namespace proxnewton
