#include "problems/penalties/shared/decompositions.hpp"

#include <random>

#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

// Below this order, a whole decomposition is as quick as any shortcut.
constexpr Index kShortcutOrder = 64;
// Columns beyond the wanted ones, which speed up subspace iteration.
constexpr Index kSpareColumns = 8;

void require_decomposed(bool succeeded) {
  if (!succeeded) throw Error("cannot decompose a matrix: it has entries that are not finite");
}

template <class T>
arma::Mat<T> smaller_gram(const arma::Mat<T>& x) {
  return x.n_rows >= x.n_cols ? arma::Mat<T>(x.t() * x) : arma::Mat<T>(x * x.t());
}

arma::mat random_columns(Index rows, Index columns, std::mt19937_64& engine) {
  arma::mat values(rows, columns, arma::fill::none);
  for (double& value : values) value = std::ldexp(static_cast<double>(engine()), -63) - 1;
  return values;
}

// Proves that no singular value is above the threshold, as Cholesky succeeds only on a positive
// definite matrix. The margin covers single precision.
bool spectral_norm_below(const arma::mat& x, double threshold) {
  constexpr float kMargin = 1e-3F;
  if (l2_norm(entries(x)) <= threshold) return true;
  arma::fmat slack = smaller_gram(arma::conv_to<arma::fmat>::from(x / threshold));
  slack *= -1;
  slack.diag() += 1 - kMargin;
  arma::fmat factor;
  return slack.is_finite() && arma::chol(factor, slack);
}

// From the eigenvectors of z'z. That squares the condition number |z| / threshold.
Factored gram_triplets(const arma::mat& z, double threshold) {
  Factored found = eigen_factors(smaller_gram(arma::mat(z / threshold)));
  found.left = arma::fliplr(found.left);
  found.right = found.left;
  std::reverse(found.values.begin(), found.values.end());
  for (double& value : found.values) value = threshold * std::sqrt(std::max(value, 0.0));
  found.truncate(threshold);
  arma::mat& other = z.n_rows >= z.n_cols ? found.left : found.right;
  other = z.n_rows >= z.n_cols ? arma::mat(z * other) : arma::mat(z.t() * other);
  for (Index k = 0; k < other.n_cols; ++k) other.col(k) /= found.values[k];
  return found;
}

// Rayleigh-Ritz: the best singular triplets of z whose left vectors lie in the span of `image`.
Factored ritz_triplets(const arma::mat& z, const arma::mat& image) {
  arma::mat basis;
  arma::mat triangle;
  require_decomposed(arma::qr_econ(basis, triangle, image));
  Factored small = singular_factors(z.t() * basis);
  return {basis * small.right, std::move(small.values), std::move(small.left)};
}

}  // namespace

arma::mat Factored::product() const {
  const arma::uvec kept = arma::find(values);
  arma::mat scaled = left.cols(kept);
  for (Index k = 0; k < kept.n_elem; ++k) scaled.col(k) *= values[kept[k]];
  return scaled * arma::mat(right.cols(kept)).t();
}

void Factored::truncate(double threshold) {
  Index count = 0;
  while (count < values.n_elem && values[count] > threshold) ++count;
  left.resize(left.n_rows, count);
  values.resize(count);
  right.resize(right.n_rows, count);
}

Factored singular_factors(const arma::mat& x) {
  Factored f;
  require_decomposed(x.is_finite() &&
                     (arma::svd_econ(f.left, f.values, f.right, x) ||
                      arma::svd_econ(f.left, f.values, f.right, x, "both", "std")));
  return f;
}

arma::vec singular_values(const arma::mat& x) {
  arma::vec values;
  require_decomposed(x.is_finite() && arma::svd(values, x));
  return values;
}

Factored eigen_factors(const arma::mat& symmetric) {
  Factored f;
  require_decomposed(symmetric.is_finite() && arma::eig_sym(f.values, f.left, symmetric));
  f.right = f.left;
  return f;
}

arma::vec eigenvalues(const arma::mat& symmetric) {
  arma::vec values;
  require_decomposed(symmetric.is_finite() && arma::eig_sym(values, symmetric));
  return values;
}

arma::vec rough_singular_values(const arma::mat& x) {
  const double scale = linf_norm(entries(x));
  if (scale == 0) return {std::min(x.n_rows, x.n_cols), arma::fill::zeros};
  arma::vec values = eigenvalues(smaller_gram(arma::mat(x / scale)));
  for (double& value : values) value = scale * std::sqrt(std::max(value, 0.0));
  std::reverse(values.begin(), values.end());
  return values;
}

Factored LeadingTriplets::above(const arma::mat& z, double threshold) {
  constexpr double kGramRange = 1e4;
  std::optional<Factored> found = few_above(z, threshold);
  if (!found) {
    const bool gram = std::min(z.n_rows, z.n_cols) >= kShortcutOrder &&
                      l2_norm(entries(z)) < kGramRange * threshold;
    found = gram ? gram_triplets(z, threshold) : singular_factors(z);
    found->truncate(threshold);
  }
  start_ = found->right;
  return std::move(*found);
}

// Subspace iteration. The result is accepted once the remainder's norm is proved to be under the
// threshold.
std::optional<Factored> LeadingTriplets::few_above(const arma::mat& z, double threshold) const {
  constexpr double kAccuracy = 1e-13;
  const Index order = std::min(z.n_rows, z.n_cols);
  if (l2_norm(entries(z)) <= threshold) {
    return Factored{arma::mat(z.n_rows, 0), {}, arma::mat(z.n_cols, 0)};
  }
  const Index widest = order / 4;
  if (order < kShortcutOrder || start_.n_cols + kSpareColumns > widest) return std::nullopt;
  std::mt19937_64 engine(order);
  arma::mat image =
      z * arma::mat(arma::join_rows(start_, random_columns(z.n_cols, kSpareColumns, engine)));
  // Products with about this many columns cost as much as a decomposition of z'z.
  const auto budget = static_cast<double>(2 * order);
  double spent = 0;
  double last_error = kInfinity;
  while (true) {
    Factored found = ritz_triplets(z, image);
    const Index width = image.n_cols;
    image = z * found.right;
    spent += 2 * static_cast<double>(width);
    const double target = kAccuracy * found.values[0];
    found.truncate(threshold);
    const Index rank = found.values.n_elem;
    if (rank + kSpareColumns / 2 > width) {
      if (2 * width > widest) return std::nullopt;
      image = arma::join_rows(image, arma::mat(z * random_columns(z.n_cols, width, engine)));
      last_error = kInfinity;
      continue;
    }
    const double error = l2_norm(
        entries(arma::mat(image.head_cols(rank) - found.left * arma::diagmat(found.values))));
    if (error <= target && (rank > 0 || last_error < kInfinity)) {
      if (!spectral_norm_below(z - found.product(), threshold)) return std::nullopt;
      return found;
    }
    const double rounds = std::log(error / target) / std::log(last_error / error);
    if (error >= last_error || spent + rounds * 2 * static_cast<double>(width) > budget) {
      return std::nullopt;
    }
    last_error = error > 0 ? error : threshold;
  }
}

}  // namespace proxnewton
