#include "core/separable/coordinate_terms.hpp"

#include <bit>

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/separable/blocks.hpp"

namespace proxnewton {
namespace {

// The largest x >= 0 up to which `holds` is true. Positive doubles have the order of their bit
// patterns, so bisection on those is exact after 64 steps.
double last_that_holds(const std::function<bool(double)>& holds) {
  constexpr double kHuge = 1e100;
  constexpr double kTiny = 1e-100;
  if (holds(kHuge)) return kInfinity;
  if (!holds(kTiny)) return 0;
  auto good = std::bit_cast<std::uint64_t>(kTiny);
  auto bad = std::bit_cast<std::uint64_t>(kHuge);
  while (bad - good > 1) {
    const std::uint64_t middle = good + (bad - good) / 2;
    (holds(std::bit_cast<double>(middle)) ? good : bad) = middle;
  }
  return std::bit_cast<double>(good);
}

Interval interval_around_zero(const std::function<bool(double)>& holds) {
  return {-last_that_holds([&](double x) { return holds(-x); }), last_that_holds(holds)};
}

// Expands an option to one value per entry. It is given as one number, one per row or one per
// entry.
arma::mat per_coordinate(const Options& options, const std::string& name, const Layout& layout,
                         double absent) {
  const arma::mat& given = options.matrix(name);
  arma::mat all(layout.rows, layout.columns, arma::fill::none);
  const bool per_row = given.is_vec() && given.n_elem == layout.rows && !layout.symmetric;
  if (given.n_elem <= 1) {
    all.fill(given.empty() ? absent : given[0]);
  } else if (per_row || arma::size(given) == arma::size(all)) {
    for (Index j = 0; j < all.n_elem; ++j) all[j] = given[j % given.n_elem];
  } else {
    throw InputError("the penalty's '" + name + "' are " + shape_text(given.n_rows, given.n_cols) +
                     ", but it applies to " + shape_text(layout.rows, layout.columns) +
                     " coefficients: give one number, or one for each");
  }
  if (layout.symmetric && given.n_elem > 1 && !all.is_symmetric()) {
    throw InputError("the penalty's '" + name + "' must be a symmetric matrix");
  }
  return all;
}

}  // namespace

ScalarFacts::ScalarFacts(const SeparablePenalty& phi)
    : value_at_zero(phi.scalar_value(0)),
      dead_zone{kNaN, kNaN},
      has_conjugate(std::isfinite(phi.scalar_conjugate(0))),
      has_pieces(!std::isnan(phi.piece(0).slope)) {
  if (phi.scalar_prox(0, 1) == 0) {
    dead_zone = interval_around_zero([&](double z) { return phi.scalar_prox(z, 1) == 0; });
  }
  if (has_conjugate) {
    slopes = interval_around_zero([&](double v) { return phi.scalar_conjugate(v) < kInfinity; });
  }
}

CoordinateTerms::CoordinateTerms(const Options& options, const Layout& layout)
    : size(layout.rows * layout.columns) {
  const bool spare_diagonal = options.has("diagonal") && !options.flag("diagonal");
  if (spare_diagonal && layout.rows != layout.columns) {
    throw InputError("only a square matrix has a diagonal to leave unpenalized");
  }
  if (options.has("factors") || spare_diagonal) {
    factors = per_coordinate(options, "factors", layout, 1);
    for (Index j = 0; spare_diagonal && j < layout.rows; ++j) factors.at(j, j) = 0;
  }
  if (!options.has("lower") && !options.has("upper")) return;
  lower = per_coordinate(options, "lower", layout, -kInfinity);
  upper = per_coordinate(options, "upper", layout, kInfinity);
  for (Index j = 0; j < size; ++j) {
    if (!(lower[j] <= upper[j]) || lower[j] == kInfinity || upper[j] == -kInfinity) {
      throw InputError("the set is empty: coefficient " + std::to_string(j + 1) +
                       " has the lower bound " + text(lower[j]) + " and the upper bound " +
                       text(upper[j]));
    }
    if (layout.scales.empty()) continue;
    lower[j] *= layout.scales[j % layout.rows];
    upper[j] *= layout.scales[j % layout.rows];
  }
}

CoordinateTerms CoordinateTerms::restricted(const arma::uvec& coordinates,
                                            const arma::vec& repeats) const {
  CoordinateTerms part;
  part.size = coordinates.n_elem;
  part.factors = entries_at(factors, coordinates);
  if (!repeats.empty())
    part.factors = factors.empty() ? arma::mat(repeats) : part.factors % repeats;
  part.lower = entries_at(lower, coordinates);
  part.upper = entries_at(upper, coordinates);
  return part;
}

}  // namespace proxnewton
