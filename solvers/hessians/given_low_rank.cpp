// A user's own diagonal and factor, in the form that the subsolver `low-rank` takes.
#include "core/curvature/low_rank_form.hpp"
#include "core/numeric/scan.hpp"
#include "solvers/hessians/low_rank.hpp"

namespace proxnewton {
namespace {

class GivenLowRank : public LowRankCurvature, public LowRankForm, public RoughDiagonal {
 public:
  GivenLowRank(const arma::vec& diagonal, const arma::mat& factor, const arma::vec& signs)
      : LowRankCurvature(signs),
        diagonal_(diagonal),
        factor_(factor),
        identity_(factor.n_cols, factor.n_cols, arma::fill::eye) {
    columns_.rearrange(arma::uvec(factor.n_rows).fill(TallMatrix::kNewRow));
    columns_.widen(factor.n_cols, 0);
    columns_.for_tiles(1, [&](int /*part*/, Range rows) {
      for (Index k = 0; k < factor.n_cols; ++k) {
        columns_.set_column(rows, k, factor.colptr(k) + rows.begin);
      }
    });
    columns_.weights = 1 / diagonal;
    columns_.free_gram = factor.t() * (factor.each_col() / diagonal);
  }

  TallMatrix& columns() override { return columns_; }
  double scale() const override { return 1; }
  const arma::mat& transform() const override { return identity_; }
  const arma::vec& signs() const override { return LowRankCurvature::signs(); }
  const arma::vec& rough_diagonal() const override { return diagonal_; }

 private:
  arma::vec make_base() const override { return diagonal_; }
  arma::mat make_factor() override { return factor_.t(); }

  arma::vec diagonal_;
  arma::mat factor_;
  arma::mat identity_;
  TallMatrix columns_;
};

}  // namespace

std::shared_ptr<Curvature> low_rank_curvature(const arma::vec& diagonal, const arma::mat& factor,
                                              const arma::vec& signs) {
  const auto all = [](const arma::vec& v, auto holds) {
    return std::all_of(v.begin(), v.end(), holds);
  };
  if (factor.n_rows != diagonal.n_elem || factor.n_cols != signs.n_elem || !all_finite(factor)) {
    throw InputError(
        "the factor must be finite, with a row per diagonal entry and a column per sign");
  }
  if (!all(diagonal, [](double entry) { return entry > 0 && entry < kInfinity; }) ||
      !all(signs, [](double sign) { return std::abs(sign) == 1; })) {
    throw InputError("the diagonal must be positive and finite, and each sign 1 or -1");
  }
  return std::make_shared<GivenLowRank>(diagonal, factor, signs);
}

}  // namespace proxnewton
