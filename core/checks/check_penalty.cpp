// Checks the mapping against its definition.
#include "core/checks/penalty_checker.hpp"
#include "core/registry/messages.hpp"

namespace proxnewton {

double PenaltyChecker::length(const arma::mat& x) { return std::sqrt(dot(x, x)); }

double PenaltyChecker::dot(const arma::mat& a, const arma::mat& b) { return arma::dot(a, b); }

// In a square layout half of the points are symmetric, since some penalties are finite only there.
arma::mat PenaltyChecker::random_point(double scale) {
  arma::mat x(trial_.layout.rows, trial_.layout.columns, arma::fill::none);
  for (double& entry : x) entry = scale * (std::ldexp(static_cast<double>(engine_()), -62) - 2);
  const bool symmetric = trial_.layout.symmetric || (x.is_square() && engine_() % 2 == 0);
  return symmetric ? arma::mat(arma::symmatu(x)) : x;
}

arma::mat PenaltyChecker::mapped(arma::mat z, double step, double lambda) const {
  h_.prox(z, step, lambda);
  return z;
}

bool PenaltyChecker::require(bool holds, const std::string& fault, const std::string& detail) {
  if (!holds && seen_.insert(fault).second) report_.failures.push_back(fault + detail);
  return holds;
}

void PenaltyChecker::require_at_most(double a, double b, double slack, const std::string& fault) {
  if (!(a <= b + slack)) require(false, fault, ": " + text(a, 12) + " against " + text(b, 12));
}

void PenaltyChecker::require_near(double a, double b, double slack, const std::string& fault) {
  if (!(std::abs(a - b) <= slack) || std::isinf(slack)) {
    require(false, fault, ": " + text(a, 12) + " against " + text(b, 12));
  }
}

void PenaltyChecker::require_near(const arma::mat& a, const arma::mat& b, double slack,
                                  const std::string& fault) {
  if (!require(a.n_elem == b.n_elem, fault, ": the sizes differ")) return;
  for (Index j = 0; j < a.n_elem; ++j) require_near(a[j], b[j], slack, fault);
}

void PenaltyChecker::run() {
  const double unit_step = lambda_ > 0 ? trial_.scale / lambda_ : 1;
  for (const double step : {0.03, 0.3, 1.0, 2.5, 20.0}) {
    Sample s{random_point(trial_.scale), step * unit_step};
    s.x = mapped(s.z, s.step, lambda_);
    if (!check_point(s)) return;
    check_minimal(s);
    check_capabilities(s);
  }
  if (const auto* split = h_.as<ConcaveSplit>()) {
    PenaltyChecker(split->convex_part(), trial_, report_).run();
  } else if (const auto* largest = h_.as<LargestLambda>()) {
    check_largest_lambda(*largest);
  }
}

bool PenaltyChecker::check_point(const Sample& s) {
  if (!require(arma::size(s.x) == arma::size(s.z), "prox() changed the shape of the point") ||
      !require(s.x.is_finite(), "prox() returned an entry that is not finite") ||
      !require(std::isfinite(h_.value(s.x, lambda_)), "value() is not finite where prox() ends")) {
    return false;
  }
  if (trial_.layout.symmetric) {
    require_near(s.x, s.x.t(), trial_.tolerance * length(s.x), "prox() broke the symmetry");
  }
  if (!h_.needs_lambda()) {
    require_near(mapped(s.z, s.step, 2 * lambda_ + 1), s.x, trial_.tolerance * length(s.z),
                 "needs_lambda() is false, but prox() depends on lambda");
  }
  return true;
}

// Compares x with candidates at several distances. Some are perturbations of x. Others are results
// of prox(), since a better point would lie on a kink or a boundary, which those reach.
void PenaltyChecker::check_minimal(const Sample& s) {
  constexpr Index kMostCoordinates = 12;
  const double value = h_.value(s.x, lambda_);
  for (const double distance : {1.0, 0.1, 1e-3}) {
    const double move = distance * trial_.scale;
    for (const double sign : {-1.0, 1.0}) {
      const arma::mat other = mapped(s.z + random_point(move), s.step, lambda_);
      const arma::mat between = s.x + 0.3 * (other - s.x);
      require(std::isfinite(h_.value(between, lambda_)),
              "value() is not finite between two points that prox() returned");
      check_candidate(s, value, other);
      check_candidate(s, value, between);
      check_candidate(s, value, mapped(s.z, s.step * (1 + sign * distance / 2), lambda_));
      check_candidate(s, value, s.x * (1 + sign * distance));
      check_candidate(s, value, s.x + sign * distance * (s.z - s.x));
      check_candidate(s, value, s.x + random_point(move));
      for (Index k = 0; k < std::min(s.x.n_elem, kMostCoordinates); ++k) {
        arma::mat y = s.x;
        y[s.x.n_elem > kMostCoordinates ? engine_() % y.n_elem : k] += sign * move;
        check_candidate(s, value, trial_.layout.symmetric ? arma::mat(y + y.t() - s.x) : y);
      }
    }
  }
}

// For a convex h, tests the subgradient inequality (z - x)'(y - x) <= step (h(y) - h(x)). Otherwise
// |y - x|^2 / 2 is added on the right, which only says that y is no better than x.
void PenaltyChecker::check_candidate(const Sample& s, double value, const arma::mat& y) {
  constexpr double kRounding = 1e-13;
  const double candidate_value = h_.value(y, lambda_);
  if (candidate_value == kInfinity) return;
  const arma::mat move = y - s.x;
  const arma::mat residual = s.z - s.x;
  const double quadratic_term = h_.as<ConcaveSplit>() != nullptr ? dot(move, move) / 2 : 0;
  const double sizes = length(s.x) + length(y);
  const double slack = trial_.tolerance * (s.step * (std::abs(value) + std::abs(candidate_value)) +
                                           length(residual) * sizes) +
                       kRounding * (length(s.z) + sizes) * (length(s.z) + sizes);
  require_at_most(dot(residual, move), s.step * (candidate_value - value) + quadratic_term, slack,
                  "prox() is not the minimizer: another point gains more in distance than it "
                  "costs in value()");
}

PenaltyCheck check_penalty(ProxOperator& penalty, const PenaltyTrial& trial) {
  if (trial.layout.rows * trial.layout.columns == 0 || !(trial.scale > 0) || !(trial.lambda >= 0) ||
      (trial.layout.symmetric && trial.layout.rows != trial.layout.columns)) {
    throw InputError(
        "check_penalty needs a layout with entries, square if symmetric, a positive scale and a "
        "lambda of at least zero");
  }
  PenaltyCheck report;
  try {
    penalty.prepare(trial.layout);
    PenaltyChecker(penalty, trial, report).run();
  } catch (const std::exception& error) {
    report.failures.push_back(std::string("the penalty threw: ") + error.what());
  } catch (...) {
    report.failures.emplace_back("the penalty threw something that is no std::exception");
  }
  return report;
}

}  // namespace proxnewton
