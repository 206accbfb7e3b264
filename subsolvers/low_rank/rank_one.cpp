// With H = D + sign u u' and a = u'(y - center), the minimizer is the mapping in the metric D of
// center - (gradient + sign a u) / D. That leaves one equation in a (Becker and Fadili).
#include "subsolvers/low_rank/rank_one.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <proxnewton/registry.hpp>

#include "core/separable/block_metric.hpp"

namespace proxnewton {
namespace {

class RankOneEquation {
 public:
  RankOneEquation(Subproblem& subproblem, const RankOneForm& form, const BlockMetric& metric)
      : subproblem_(subproblem), form_(form), metric_(metric) {}

  arma::vec point(double a) const {
    arma::vec z = subproblem_.gradient();
    if (a != 0) z += form_.rank_one_sign() * a * form_.rank_one();
    z = subproblem_.center() - z / form_.base_diagonal();
    metric_.prox(z, form_.base_diagonal(), 1, subproblem_.lambda());
    return z;
  }

  // a - u'(point(a) - center), or zero where that is within its own rounding.
  double operator()(double a) const {
    const arma::vec y = point(a);
    const arma::vec& u = form_.rank_one();
    const arma::vec& center = subproblem_.center();
    double mismatch = a;
    double magnitude = std::abs(a);
    for (Index j = 0; j < y.n_elem; ++j) {
      mismatch -= u[j] * (y[j] - center[j]);
      magnitude += std::abs(u[j] * y[j]);
    }
    return std::abs(mismatch) <= arma::datum::eps * magnitude ? 0 : mismatch;
  }

  // The mismatch rises with a slope between 1 and 1 + sign u'u / D, which brackets its root.
  double root() const {
    const arma::vec& u = form_.rank_one();
    const double at_zero = u.empty() ? 0 : (*this)(0);
    if (at_zero == 0) return 0;
    const double slope =
        1 + form_.rank_one_sign() * arma::accu(arma::square(u) / form_.base_diagonal());
    const double far = -2 * at_zero / std::clamp(slope, arma::datum::eps, 1.0);
    const double at_far = (*this)(far);
    // Only rounding can spoil the bracket.
    if (!(far > 0 ? at_far > 0 : at_far < 0)) return at_far == 0 ? far : 0;

    std::uintmax_t evaluations = 100;
    const auto [lower, upper] = boost::math::tools::toms748_solve(
        *this, std::min(far, 0.0), std::max(far, 0.0), std::min(at_zero, at_far),
        std::max(at_zero, at_far), boost::math::tools::eps_tolerance<double>(), evaluations);
    return (lower + upper) / 2;
  }

 private:
  Subproblem& subproblem_;
  const RankOneForm& form_;
  const BlockMetric& metric_;
};

class RankOneSubsolver : public SubproblemSolver {
 public:
  void start(Objective& /*objective*/, const HessianApprox& hessian) override {
    if (!hessian.provides(RankOneForm::kName)) {
      throw MissingCapability("hessian", RankOneForm::kName);
    }
  }

  arma::vec solve(Subproblem& subproblem) override {
    const auto* form = subproblem.hessian().as<RankOneForm>();
    if (form == nullptr) throw MissingCapability("hessian", RankOneForm::kName);
    if (auto exact = rank_one_minimizer(subproblem, *form)) return std::move(*exact);
    throw Error("the Hessian's diagonal must be constant within each block of the penalty");
  }
};

}  // namespace

std::optional<arma::vec> rank_one_minimizer(Subproblem& subproblem, const RankOneForm& form) {
  const BlockMetric metric(subproblem);
  if (!metric.fits(form.base_diagonal())) return std::nullopt;
  const RankOneEquation equation(subproblem, form, metric);
  return equation.point(equation.root());
}

void add_rank_one_subsolver(Registry& registry) {
  registry.add<RankOneSubsolver>(
      {"rank-one",
       "The exact minimizer for a diagonal Hessian plus or minus a term of rank one, from one "
       "scalar equation. Fits every penalty, and the Hessians sr1, diagonal and spectral."});
}

}  // namespace proxnewton
