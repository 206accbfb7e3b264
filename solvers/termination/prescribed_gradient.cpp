#include "solvers/termination/prescribed_gradient.hpp"

#include "core/linear/dual/linear_dual.hpp"
#include "core/numeric/matrix_view.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

PrescribedGradient::PrescribedGradient(BoundObjective& objective, Units& units, const Iterate& from)
    : objective_(objective), units_(units), from_(from) {}

std::optional<Iterate> PrescribedGradient::solve(arma::mat hessian, const arma::vec& curvatures,
                                                 const Errors& errors, const Move& move) {
  constexpr double kEquationRounding = 1e-11;
  // The Hessian may be singular, as long as the equations agree with each other.
  constexpr double kEquationRidge = 1e-12;
  for (Index k = 0; k < curvatures.n_elem; ++k) {
    hessian.at(k, k) += kEquationRidge * std::max(hessian.at(k, k), curvatures[k]);
  }
  if (!blas::factorize(whole_view(hessian))) return std::nullopt;
  const arma::vec allowed =
      kEquationRounding * std::sqrt(units_.objective_scale(from_)) * arma::sqrt(curvatures);
  Iterate point = from_;
  for (double last = kInfinity;;) {
    arma::vec step = errors(point.gradient);
    const double error = arma::abs(step / allowed).max();
    if (error <= 1) return point;
    if (!(error < std::exchange(last, error) / 2) || objective_.interrupted()) return std::nullopt;
    blas::solve_factorized(whole_view(hessian), step.memptr());
    point.x -= move(step);
    if (!all_finite(point.x)) return std::nullopt;
    point.smooth = objective_.smooth(point.x, &point.gradient);
    if (point.smooth < kInfinity) continue;
    objective_.take_complaint();
    return std::nullopt;
  }
}

std::optional<Iterate> PrescribedGradient::at_coordinates(const arma::uvec& coordinates,
                                                          const arma::vec& target) {
  auto* source = objective_.loss().as<SubspaceHessian>();
  const Index count = coordinates.n_elem;
  if (source == nullptr || count == 0 || count > kMostUnpenalized) return std::nullopt;
  const Subspace subspace{objective_.shape(), coordinates};
  const arma::vec curvatures = units_.curvatures(from_, subspace);
  const Errors errors = [&](const arma::mat& gradient) -> arma::vec {
    return subspace.reduce(gradient) - target;
  };
  const arma::vec residual = errors(from_.gradient);
  const auto hessian = source->hessian_on({from_, subspace, residual, curvatures, kNaN}, true, {});
  auto* entries = hessian ? hessian->as<CoordinateUpdates>() : nullptr;
  if (entries == nullptr) return std::nullopt;
  return solve(entries->block(0, count), curvatures, errors,
               [&](const arma::vec& step) { return subspace.embed(step); });
}

std::optional<Iterate> PrescribedGradient::orthogonal_to(const arma::mat& directions) {
  auto* products = objective_.loss().as<HessianProducts>();
  if (products == nullptr) return std::nullopt;
  const auto shaped = [&](const arma::vec& v) -> arma::mat {
    return arma::reshape(v, arma::size(from_.x));
  };
  const Errors errors = [&](const arma::mat& gradient) {
    arma::vec along(directions.n_cols, arma::fill::zeros);
    kernels::add_dots({directions.memptr(), directions.n_rows, along.n_elem, directions.n_rows},
                      gradient.memptr(), along.memptr());
    return along;
  };
  const arma::vec diagonal =
      units_.curvatures(from_, {objective_.shape(), first_indices(from_.x.n_elem)});
  arma::mat hessian(directions.n_cols, directions.n_cols);
  arma::vec curvatures(directions.n_cols);
  for (Index k = 0; k < directions.n_cols; ++k) {
    const arma::vec direction = directions.col(k);
    const arma::mat product = products->hessian_times(from_.x, shaped(direction));
    if (product.n_elem != direction.n_elem) throw Error("its Hessian's product has a wrong shape");
    hessian.col(k) = errors(product);
    curvatures[k] = std::max(inner(direction, diagonal % direction), hessian.at(k, k));
  }
  return solve(std::move(hessian), curvatures, errors, [&](const arma::vec& step) {
    arma::mat sum(arma::size(from_.x), arma::fill::zeros);
    kernels::add_lines({directions.memptr(), directions.n_rows, step.n_elem, directions.n_rows},
                       step.memptr(), sum.memptr());
    return sum;
  });
}

}  // namespace proxnewton
