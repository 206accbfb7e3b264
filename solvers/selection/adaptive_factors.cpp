// Penalty factors from a first fit: the adaptive lasso of Zou, and its forms for groups and graphs.
#include <proxnewton/selection.hpp>

#include "core/registry/option_check.hpp"
#include "solvers/selection/parts.hpp"
#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {
namespace {

void require_factors_option(const Choice& penalty) {
  for (const OptionSpec& spec : registry().describe(Role::kPenalty, penalty.name).options) {
    if (spec.name == "factors" && spec.kind == OptionSpec::Kind::kMatrix) return;
  }
  throw InputError(
      "an adaptive fit (--adaptive) sets the penalty's option 'factors', which '" + penalty.name +
      "' does not have. A penalty of your own declares it by SeparablePenalty::option_specs()");
}

// The last fit that has a minimizer, without the intercept. Zero where there is none.
arma::mat first_fit(SmoothFunction& loss, ProxOperator& penalty, const Settings& settings) {
  constexpr Index kLambdas = 10;
  constexpr double kLastRatio = 1e-3;
  // A precision matrix is dense, and slow to fit, long before that.
  constexpr double kLastSymmetricRatio = 0.05;
  const Shape shape = loss.shape();
  const PathSettings lambdas{.count = kLambdas,
                             .min_ratio = shape.symmetric ? kLastSymmetricRatio : kLastRatio};
  Settings quiet = SearchClock(settings).part_settings();
  quiet.trace_gaps = false;
  const Path path = solve_limited_path(loss, penalty, lambdas, {.early_stop = true}, quiet);
  const auto last = std::find_if(path.fits.rbegin(), path.fits.rend(), deserves_score);
  if (last == path.fits.rend()) return {shape.penalized_rows(), shape.columns, arma::fill::zeros};
  arma::mat x = last->solution();
  if (const auto* parameterized = loss.as<Parameterized>()) x = parameterized->from_user(x);
  if (shape.symmetric) x = arma::symmatu(x);
  return x.head_rows(shape.penalized_rows());
}

// Each entry's size, or that of its block.
arma::mat block_lengths(const arma::mat& x, const ProxOperator& penalty) {
  const auto* split = penalty.as<ConcaveSplit>();
  const auto* separable = (split == nullptr ? penalty : split->convex_part()).as<Separable>();
  arma::mat sizes = arma::abs(x);
  if (separable == nullptr || separable->elementwise()) return sizes;
  const Blocks blocks = separable->blocks();
  for (Index block = 0; block < blocks.count(); ++block) {
    const std::span members(blocks.coordinates.memptr() + blocks.begin(block), blocks.size(block));
    double length = 0;
    for (const Index j : members) length = std::hypot(length, x[j]);
    for (const Index j : members) sizes[j] = length;
  }
  return sizes;
}

}  // namespace

Choice adaptive_penalty(SmoothFunction& loss, const Choice& penalty, const Settings& settings) {
  constexpr double kShareForZero = 1e-3;
  require_factors_option(penalty);
  const auto first = make_penalty(penalty);
  const arma::mat sizes = block_lengths(first_fit(loss, *first, settings), *first);
  double smallest = kInfinity;
  for (const double size : sizes) smallest = size > 0 ? std::min(smallest, size) : smallest;
  if (smallest == kInfinity) return penalty;

  // The given factors are one number, one per row or one per entry.
  arma::mat given =
      checked_options(penalty.options, registry().describe(Role::kPenalty, penalty.name).options,
                      penalty.name)
          .matrix("factors");
  if (given.empty()) given.ones(1, 1);
  arma::mat factors(arma::size(sizes), arma::fill::none);
  for (Index j = 0; j < factors.n_elem; ++j) {
    factors[j] = given[j % given.n_elem] / std::max(sizes[j], kShareForZero * smallest);
  }
  Choice adapted = penalty;
  adapted.options.set("factors", std::move(factors));
  return adapted;
}

}  // namespace proxnewton
