#include <proxnewton/solve.hpp>

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/driver/driver.hpp"

namespace proxnewton {
namespace {

void require_settings(const Settings& settings) {
  if (!(settings.tolerance >= 0 && settings.tolerance < kInfinity)) {
    throw InputError("the tolerance must be finite and at least 0, not " +
                     text(settings.tolerance));
  }
  if (!(settings.max_seconds >= 0)) {
    throw InputError("the time limit must be at least 0, not " + text(settings.max_seconds));
  }
}

}  // namespace

std::string_view to_string(Status status) {
  constexpr std::array kNames{"converged",     "iteration-limit", "evaluation-limit",
                              "time-limit",    "cancelled",       "rounding-limit",
                              "search-failed", "unbounded",       "component-failed"};
  return kNames.at(static_cast<std::size_t>(status));
}

void require_lambda(double lambda) {
  if (!(lambda >= 0 && lambda < kInfinity)) {
    throw InputError("lambda must be finite and at least 0, not " + text(lambda));
  }
}

arma::mat prepare_problem(SmoothFunction& loss, ProxOperator& penalty, const Settings& settings) {
  require_settings(settings);
  const Shape shape = loss.shape();
  if (shape.size() == 0 || shape.penalized_rows() == 0 ||
      (shape.symmetric && (shape.rows != shape.columns || shape.intercept))) {
    throw InputError("the loss states an impossible shape, " +
                     shape_text(shape.rows, shape.columns));
  }
  const auto* parameterized = loss.as<Parameterized>();
  penalty.prepare({shape.penalized_rows(), shape.columns, shape.symmetric,
                   parameterized == nullptr ? arma::vec() : parameterized->row_scales()});

  const arma::mat& start = settings.start;
  if (start.empty()) return {};
  if (start.n_rows != shape.rows || start.n_cols != shape.columns) {
    throw InputError("the warm start is " + shape_text(start.n_rows, start.n_cols) +
                     ", but the solution is " + shape_text(shape.rows, shape.columns) +
                     (shape.intercept ? ", with the intercept in its last row" : ""));
  }
  if (!all_finite(start)) throw InputError("the warm start holds NaN or infinity");
  if (shape.symmetric) return (start + start.t()) / 2;
  return parameterized == nullptr ? start : parameterized->from_user(start);
}

arma::mat user_solution(SmoothFunction& loss, arma::mat x, Report& report) {
  const Shape shape = loss.shape();
  if (x.empty()) x.zeros(shape.rows, shape.columns);
  report.nonzeros = 0;
  for_each_nonzero(x, [&](Index /*coordinate*/) { ++report.nonzeros; });
  for (Index k = 0; shape.intercept && k < shape.columns; ++k) {
    report.nonzeros -= x.at(shape.rows - 1, k) != 0 ? 1 : 0;
  }
  const auto* parameterized = loss.as<Parameterized>();
  return parameterized == nullptr ? std::move(x) : parameterized->to_user(std::move(x));
}

Result solve(SmoothFunction& loss, ProxOperator& penalty, double lambda, const Settings& settings) {
  const Deadline deadline(settings, loss);
  require_lambda(lambda);
  Iterate point{prepare_problem(loss, penalty, settings)};
  const ThreadScope threads(deadline.threads(settings));
  Result result{Driver(loss, penalty, settings, deadline).run(lambda, point), {}};
  result.solution = user_solution(loss, std::move(point.x), result);
  result.seconds = deadline.seconds();
  return result;
}

}  // namespace proxnewton
