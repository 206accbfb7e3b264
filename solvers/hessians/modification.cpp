#include "solvers/hessians/modification.hpp"

#include "core/curvature/diagonal_curvature.hpp"
#include "core/curvature/power_start.hpp"
#include "core/curvature/summed_curvature.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

constexpr Index kLanczosSteps = 60;
// The Krylov space is exhausted once orthogonalization leaves this share of a vector's square.
constexpr double kExhausted = 1e-20;
// The least eigenvalue that H may have, relative to its largest.
constexpr double kLeastEigenvalue = 1e-10;

// Lanczos's estimates of the eigenvalues of H, with variable j divided by roots[j], in rising
// order. The extreme ones converge first. All are exact where H has at most kLanczosSteps rows.
arma::vec ritz_values(Curvature& hessian, const arma::vec& roots) {
  const Index most = std::min(kLanczosSteps, roots.n_elem);
  std::vector<arma::vec> basis;
  arma::mat projected(most, most, arma::fill::zeros);
  arma::vec next = power_start(roots.n_elem);
  for (double before = 0; basis.size() < most && inner(next, next) > kExhausted * before;) {
    const Index last = basis.size();
    basis.emplace_back(next / std::sqrt(inner(next, next)));
    next = hessian.times(basis[last] / roots) / roots;
    before = inner(next, next);
    if (!std::isfinite(before)) throw Error("the loss's Hessian holds NaN or infinity");
    // A second pass restores the orthogonality that the first loses to rounding.
    for (Index turn = 0; turn < 2 * (last + 1); ++turn) {
      const Index i = turn % (last + 1);
      const double along = inner(basis[i], next);
      next -= along * basis[i];
      projected.at(last, i) = projected.at(i, last) += along;
    }
  }
  projected.resize(basis.size(), basis.size());
  return arma::eig_sym(projected);
}

}  // namespace

// The shift turns the lowest eigenvalue -e into +e, which leaves a margin for an error in e.
Curvature& Modification::applied(Curvature& hessian, const HessianRequest& request) {
  const arma::vec& scales = request.diagonal_guess;
  if (!needed_ || scales.empty()) return hessian;
  const arma::vec values = ritz_values(hessian, arma::sqrt(scales));
  const double least = values.back() > 0 ? kLeastEigenvalue * values.back() : 1;
  if (values.front() >= least) return hessian;
  const double shift = least - 2 * std::min(values.front(), 0.0);
  const Index size = scales.n_elem;
  // It owns nothing, so that the loss can free this Hessian before it makes the next.
  const std::shared_ptr<Curvature> borrowed(std::shared_ptr<void>(), &hessian);
  shifted_ = std::make_unique<SummedCurvature>(
      std::vector<CurvaturePart>{{borrowed, size}, {diagonal_curvature(shift * scales), size}},
      size, 1);
  return *shifted_;
}

}  // namespace proxnewton
