#include "core/linear/streaming/product_memo.hpp"

#include "core/kernels/kernels.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

double ProductMemo::level(const double* r) const {
  long double sum = 0;
  long double weight = 0;
  for (Index i = 0; i < weights_.n_elem; ++i) {
    sum += r[i];
    weight += weights_[i];
  }
  return weight > 0 ? static_cast<double>(sum / weight) : 0;
}

std::vector<double> ProductMemo::set_directions(arma::mat residual) {
  directions_ = std::move(residual);
  std::vector<double> levels;
  for (Index k = 0; k < directions_.n_cols; ++k) {
    levels.push_back(level(directions_.colptr(k)));
    kernels::add_scaled(-levels[k], weights_.memptr(), weights_.n_elem, directions_.colptr(k));
  }
  return levels;
}

ColumnMoments ProductMemo::read_by_rows(const StoredMatrix& x, Index height) {
  ColumnMoments all(x.columns());
  for_runs({0, x.rows()}, height, [&](Range run) {
    const std::shared_ptr<StoredMatrix> slab = x.run_of_rows(run);
    all.add(slab->moments(weights_.rows(run.begin, run.end - 1)));
    const arma::mat directions = directions_.rows(run.begin, run.end - 1);
    arma::mat product;
    slab->multiply({.residual = &directions, .product = &product});
    products_ += product;
  });
  return all;
}

ColumnMoments ProductMemo::read_by_columns(StoredMatrix& x, Index width) {
  ColumnMoments all(x.columns());
  for_runs({0, x.columns()}, width, [&](Range run) {
    const std::shared_ptr<StoredMatrix> slab = x.focus(first_indices(run.size()) + run.begin);
    const ColumnMoments some = slab->moments(weights_);
    for (const auto member : {&ColumnMoments::square, &ColumnMoments::sum, &ColumnMoments::largest,
                              &ColumnMoments::count}) {
      std::copy_n((some.*member).begin(), run.size(), (all.*member).begin() + run.begin);
    }
    arma::mat product;
    slab->multiply({.residual = &directions_, .product = &product});
    products_.rows(run.begin, run.end - 1) = product;
  });
  return all;
}

ColumnMoments ProductMemo::start(StoredMatrix& x, const arma::mat& targets, double slab_bytes) {
  set_directions(targets.empty() ? arma::mat(x.rows(), 1)
                                 : arma::mat(targets.each_col() % weights_));
  products_.zeros(x.columns(), directions_.n_cols);
  const double share = std::min(slab_bytes / (x.entries() * x.costs().bytes_per_entry + 1), 1.0);
  const auto of = [&](Index lines) {
    return static_cast<Index>(share * static_cast<double>(lines)) + 1;
  };
  ColumnMoments moments;
  try {
    moments =
        x.costs().by_rows ? read_by_rows(x, of(x.rows())) : read_by_columns(x, of(x.columns()));
  } catch (const InputError&) {
    // A slab counts the row of a bad index from its own start, and the whole matrix does not.
    x.moments(weights_);
    throw;
  }
  weighted_sums_ = moments.sum;
  return moments;
}

bool ProductMemo::recall(const arma::mat& residual, arma::mat& product) const {
  // What is left of r must be no more than the rounding of its entries.
  constexpr double kRounding = 32 * kEpsilon;
  if (residual.n_cols != directions_.n_cols) return false;
  product.set_size(products_.n_rows, products_.n_cols);
  for (Index k = 0; k < residual.n_cols; ++k) {
    const double* r = residual.colptr(k);
    const double* v = directions_.colptr(k);
    const double a = level(r);
    long double along = 0;
    long double square = 0;
    for (Index i = 0; i < residual.n_rows; ++i) {
      along += (r[i] - a * weights_[i]) * v[i];
      square += v[i] * v[i];
    }
    const double b = square > 0 ? static_cast<double>(along / square) : 0;
    double left = 0;
    double size = 0;
    for (Index i = 0; i < residual.n_rows; ++i) {
      left += std::abs(r[i] - a * weights_[i] - b * v[i]);
      size += std::abs(r[i]);
    }
    if (!(left <= kRounding * size)) return false;
    for (Index j = 0; j < product.n_rows; ++j)
      product.at(j, k) = a * weighted_sums_[j] + b * products_.at(j, k);
  }
  return true;
}

void ProductMemo::multiply(const StoredMatrix& x, MatrixPass pass) {
  // Without coefficients, the residuals are known before any data are read.
  if (pass.coefficients == nullptr) {
    if (pass.visit) x.multiply({.prediction = pass.prediction, .visit = pass.visit});
    if (recall(*pass.residual, *pass.product)) return;
    pass.visit = nullptr;
  }
  x.multiply(pass);
  products_ = *pass.product;
  const std::vector<double> levels = set_directions(*pass.residual);
  for (Index k = 0; k < levels.size(); ++k)
    kernels::add_scaled(-levels[k], weighted_sums_.memptr(), products_.n_rows, products_.colptr(k));
}

}  // namespace proxnewton
