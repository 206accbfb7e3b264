#include "solvers/hessians/bfgs/compact_form.hpp"

namespace proxnewton {
namespace {

// R^-1 for R'R = matrix. Nothing where a pivot is under `least` times its diagonal entry's root.
std::optional<arma::mat> inverse_root(const arma::mat& matrix, double least) {
  const arma::mat symmetric = (matrix + matrix.t()) / 2;
  arma::mat root;
  if (!symmetric.is_finite() || !arma::chol(root, symmetric)) return std::nullopt;
  for (Index i = 0; i < root.n_rows; ++i) {
    if (!(root.at(i, i) > least * std::sqrt(matrix.at(i, i)))) return std::nullopt;
  }
  arma::mat inverse;
  if (!arma::inv(inverse, arma::trimatu(root))) return std::nullopt;
  return inverse;
}

// [top_left, top_right; 0, bottom_right]
arma::mat block_triangle(const arma::mat& top_left, const arma::mat& top_right,
                         const arma::mat& bottom_right) {
  const Index half = top_left.n_rows;
  arma::mat whole(2 * half, 2 * half);
  whole.submat(0, 0, arma::size(top_left)) = top_left;
  whole.submat(0, half, arma::size(top_left)) = top_right;
  whole.submat(half, half, arma::size(top_left)) = bottom_right;
  return whole;
}

}  // namespace

std::optional<arma::mat> bfgs_transform(const arma::mat& steps, const arma::mat& products) {
  constexpr double kLeastPivot = 1e-6;
  arma::mat lower = arma::trimatl(products);
  lower.diag().zeros();
  const auto inverse = inverse_root(steps + lower * lower.t(), kLeastPivot);
  if (!inverse) return std::nullopt;
  return block_triangle(arma::eye(arma::size(steps)), lower.t() * *inverse, *inverse);
}

std::optional<arma::mat> block_bfgs_transform(const arma::mat& steps, const arma::mat& products) {
  constexpr double kLeastPivot = 1e-3;
  // The most that the skew part of S'Y may be, in the norm of its symmetric part.
  constexpr double kMostSkew = 0.1;
  // Mirroring the lower triangle keeps H s = y exact for the newest pair.
  const auto of_products = inverse_root(arma::symmatl(products), kLeastPivot);
  if (!of_products) return std::nullopt;
  const arma::mat skew = of_products->t() * ((products - products.t()) / 2) * *of_products;
  if (!(arma::norm(skew, "fro") <= kMostSkew)) return std::nullopt;
  const auto of_steps = inverse_root(steps, kLeastPivot);
  if (!of_steps) return std::nullopt;
  return block_triangle(*of_products, arma::zeros(arma::size(steps)), *of_steps);
}

arma::vec bfgs_signs(Index pairs) {
  arma::vec signs(2 * pairs, arma::fill::ones);
  std::fill(signs.begin() + pairs, signs.end(), -1.0);
  return signs;
}

}  // namespace proxnewton
