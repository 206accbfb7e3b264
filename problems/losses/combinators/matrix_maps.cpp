// Compositions with a dense or a sparse matrix.
#include <proxnewton/data_matrix.hpp>

#include "core/registry/messages.hpp"
#include "problems/losses/combinators/composition.hpp"

namespace proxnewton {
namespace {

Shape matrix_domain(const std::shared_ptr<SmoothFunction>& function, Index rows, Index columns) {
  const Shape range = checked_part(function)->shape();
  if (rows != range.rows) {
    throw InputError("the matrix is " + shape_text(rows, columns) + ", but the function takes " +
                     std::to_string(range.rows) + " rows");
  }
  return {columns, range.columns};
}

}  // namespace

std::shared_ptr<SmoothFunction> make_composition(std::shared_ptr<SmoothFunction> function,
                                                 arma::mat matrix, arma::mat shift) {
  const Shape domain = matrix_domain(function, matrix.n_rows, matrix.n_cols);
  const auto kept = std::make_shared<const arma::mat>(std::move(matrix));
  LinearMap map{domain, [kept](const arma::mat& x) -> arma::mat { return *kept * x; },
                [kept](const arma::mat& y) -> arma::mat { return kept->t() * y; }};
  return make_composition(std::move(function), std::move(map), std::move(shift));
}

std::shared_ptr<SmoothFunction> make_composition(std::shared_ptr<SmoothFunction> function,
                                                 const arma::sp_mat& matrix, arma::mat shift) {
  const auto product_with = [](const DataMatrix& kept) {
    return [kept](const arma::mat& x) { return kept.times(x); };
  };
  LinearMap map{matrix_domain(function, matrix.n_rows, matrix.n_cols), product_with(matrix),
                product_with(arma::sp_mat(matrix.t()))};
  return make_composition(std::move(function), std::move(map), std::move(shift));
}

}  // namespace proxnewton
