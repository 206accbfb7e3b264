#include "solvers/termination/prescribed_gradient.hpp"

#include "core/linear/dual/linear_dual.hpp"
#include "core/numeric/matrix_view.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

namespace {

// The Hessian may be singular, as long as the equations agree with each other.
constexpr double kEquationRidge = 1e-12;

PrescribedGradient::Inverse by_factor(arma::mat hessian, const arma::vec& curvatures) {
  for (Index k = 0; k < curvatures.n_elem; ++k) {
    hessian.at(k, k) += kEquationRidge * std::max(hessian.at(k, k), curvatures[k]);
  }
  const bool definite = blas::factorize(whole_view(hessian));
  return [definite, factor = std::move(hessian)](arma::vec& rhs) mutable {
    if (definite) blas::solve_factorized(whole_view(factor), rhs.memptr());
    return definite;
  };
}

// Conjugate gradients, for equations that are too many to factorize. Where they cannot shrink the
// residual a thousandfold in a few hundred products, the gap would cost more than the solve.
PrescribedGradient::Inverse by_products(Curvature& hessian, const arma::vec& diagonal) {
  return [&hessian, diagonal](arma::vec& rhs) {
    constexpr double kReduction = 1e-3;
    constexpr int kMostProducts = 300;
    arma::vec residual = std::exchange(rhs, arma::zeros(rhs.n_elem));
    arma::vec direction = residual / diagonal;
    double alignment = inner(residual, direction);
    const double enough = kReduction * kReduction * alignment;
    for (int count = 0; count < kMostProducts && alignment > enough; ++count) {
      const arma::vec product = hessian.times(direction);
      const double step = alignment / inner(direction, product);
      rhs += step * direction;
      residual -= step * product;
      const arma::vec smoothed = residual / diagonal;
      const double last = std::exchange(alignment, inner(residual, smoothed));
      direction = smoothed + alignment / last * direction;
    }
    return alignment <= enough;
  };
}

}  // namespace

PrescribedGradient::PrescribedGradient(BoundObjective& objective, Units& units, const Iterate& from)
    : objective_(objective), units_(units), from_(from) {}

std::optional<Iterate> PrescribedGradient::solve(const Inverse& inverse,
                                                 const arma::vec& curvatures, const Errors& errors,
                                                 const Move& move) {
  constexpr double kEquationRounding = 1e-11;
  const arma::vec allowed =
      kEquationRounding * std::sqrt(units_.objective_scale(from_)) * arma::sqrt(curvatures);
  Iterate point = from_;
  for (double last = kInfinity;;) {
    arma::vec step = errors(point.gradient);
    const double error = arma::abs(step / allowed).max();
    if (error <= 1) return point;
    if (!(error < std::exchange(last, error) / 2) || objective_.interrupted()) return std::nullopt;
    if (!inverse(step)) return std::nullopt;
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
  if (source == nullptr || count == 0) return std::nullopt;
  const Subspace subspace{objective_.shape(), coordinates};
  const arma::vec curvatures = units_.curvatures(from_, subspace);
  const Errors errors = [&](const arma::mat& gradient) -> arma::vec {
    return subspace.reduce(gradient) - target;
  };
  const arma::vec residual = errors(from_.gradient);
  // A large exact Hessian could cost far more than the solve did, and a likeness only adds steps.
  const bool few = count <= kMostUnpenalized;
  const auto hessian = source->hessian_on({from_, subspace, residual, curvatures, kNaN}, few, {});
  auto* entries = hessian ? hessian->as<CoordinateUpdates>() : nullptr;
  if (entries == nullptr) return std::nullopt;
  const Inverse inverse =
      few ? by_factor(entries->block(0, count), curvatures)
          : by_products(*hessian, entries->diagonal() + kEquationRidge * curvatures);
  return solve(inverse, curvatures, errors,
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
  return solve(
      by_factor(std::move(hessian), curvatures), curvatures, errors, [&](const arma::vec& step) {
        arma::mat sum(arma::size(from_.x), arma::fill::zeros);
        kernels::add_lines({directions.memptr(), directions.n_rows, step.n_elem, directions.n_rows},
                           step.memptr(), sum.memptr());
        return sum;
      });
}

}  // namespace proxnewton
