#include "solvers/hessians/low_rank.hpp"

namespace proxnewton {

const arma::mat& LowRankCurvature::factor() {
  if (!factor_) factor_ = signs_.empty() ? arma::mat(0, base().n_elem) : make_factor();
  return *factor_;
}

arma::vec LowRankCurvature::times(const arma::vec& v) {
  arma::vec image = factor() * v;
  image %= signs_;
  arma::vec out = factor().t() * image;
  out += base() % v;
  return out;
}

arma::vec LowRankCurvature::diagonal() {
  const arma::mat& f = factor();
  arma::vec out = base();
  for (Index j = 0; j < out.n_elem; ++j) {
    for (Index i = 0; i < f.n_rows; ++i) out[j] += signs_[i] * f.at(i, j) * f.at(i, j);
    // Cancellation must not take the sign.
    out[j] = std::max(out[j], arma::datum::eps * base()[j]);
  }
  return out;
}

arma::mat LowRankCurvature::block(Index first, Index count) {
  const arma::mat part = factor().cols(first, first + count - 1);
  const arma::mat signed_part = part.each_col() % signs_;
  arma::mat out = part.t() * signed_part;
  for (Index j = 0; j < count; ++j) out.at(j, j) += base()[first + j];
  return out;
}

void LowRankCurvature::reset(const arma::vec& step) {
  step_ = step;
  image_ = factor() * step;
  image_ %= signs_;
}

double LowRankCurvature::product(Index j) {
  const Index rank = signs_.n_elem;
  const double* column = factor().memptr() + j * rank;
  const double* image = image_.memptr();
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index i = 0; i < rank; ++i) sum += column[i] * image[i];
  return base()[j] * step_[j] + sum;
}

void LowRankCurvature::move(Index j, double delta) {
  const Index rank = signs_.n_elem;
  const double* column = factor().memptr() + j * rank;
  const double* signs = signs_.memptr();
  double* image = image_.memptr();
  step_[j] += delta;
#pragma omp simd
  for (Index i = 0; i < rank; ++i) image[i] += delta * signs[i] * column[i];
}

arma::vec LowRankCurvature::products() {
  arma::vec out = factor().t() * image_;
  out += base() % step_;
  return out;
}

// Woodbury's formula, after the diagonal is scaled to one. It leaves out the face's downdates.
std::function<arma::vec(const arma::vec&)> LowRankCurvature::preconditioner(const Face& face,
                                                                            Index /*iterations*/) {
  const Index size = face.coordinates.n_elem;
  if (signs_.empty() || size == 0) return {};
  arma::vec scales(size);
  arma::mat part(signs_.n_elem, size, arma::fill::none);
  for (Index j = 0; j < size; ++j) {
    const Index variable = face.coordinates[j];
    scales[j] = 1 / std::sqrt(base()[variable] + (face.curvature.empty() ? 0 : face.curvature[j]));
    part.col(j) = scales[j] * factor().col(variable);
  }
  arma::mat core = part * part.t();
  core.diag() += signs_;
  arma::mat inverse;
  if (!arma::inv(inverse, core)) return {};
  return [scales = std::move(scales), part = std::move(part),
          inverse = std::move(inverse)](const arma::vec& v) -> arma::vec {
    const arma::vec scaled = scales % v;
    const arma::vec image = part * scaled;
    const arma::vec weights = inverse * image;
    const arma::vec correction = part.t() * weights;
    return scales % (scaled - correction);
  };
}

}  // namespace proxnewton
