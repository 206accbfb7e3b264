#include "core/separable/coordinate_terms.hpp"

#include "core/numeric/bisection.hpp"
#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/large_matrix.hpp"
#include "core/separable/blocks.hpp"

namespace proxnewton {
namespace {

Interval interval_around_zero(const std::function<bool(double)>& holds) {
  return {-last_that_holds([&](double x) { return holds(-x); }), last_that_holds(holds)};
}

// Expands an option to one value per entry. It is given as one number, one per row or one per
// entry.
arma::mat per_coordinate(const Options& options, const std::string& name, const Layout& layout,
                         double absent) {
  const arma::mat& given = options.matrix(name);
  arma::mat all;
  set_large_size(all, layout.rows, layout.columns);
  const bool per_row = given.is_vec() && given.n_elem == layout.rows && !layout.symmetric;
  if (given.n_elem <= 1) {
    for_shares(all.n_elem, 1, [&](Range some) {
      std::fill_n(all.begin() + some.begin, some.size(), given.empty() ? absent : given[0]);
    });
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
  if (!options.has("lower") && !options.has("upper") && all_finite(options.matrix("factors")))
    return;
  lower = per_coordinate(options, "lower", layout, -kInfinity);
  upper = per_coordinate(options, "upper", layout, kInfinity);
  for (Index j = 0; j < size; ++j) {
    if (!(lower[j] <= upper[j]) || lower[j] == kInfinity || upper[j] == -kInfinity) {
      throw InputError("the set is empty: coefficient " + std::to_string(j + 1) +
                       " has the lower bound " + text(lower[j]) + " and the upper bound " +
                       text(upper[j]));
    }
    if (factor(j) == kInfinity) {
      if (lower[j] > 0 || upper[j] < 0) {
        throw InputError("coefficient " + std::to_string(j + 1) +
                         " is left out by its infinite factor, but its bounds exclude zero");
      }
      factors[j] = 1;
      lower[j] = upper[j] = 0;
    }
    holds_zero = holds_zero && lower[j] <= 0 && upper[j] >= 0;
    if (layout.scales.empty()) continue;
    lower[j] *= layout.scales[j % layout.rows];
    upper[j] *= layout.scales[j % layout.rows];
  }
}

bool CoordinateTerms::contains(const arma::mat& x) const {
  bool inside = true;
  const auto check = [&](Index j) {
    const double slack = 8 * kEpsilon * std::abs(x[j]);
    if (x[j] < lower[j] - slack || x[j] > upper[j] + slack) inside = false;
  };
  if (!holds_zero) {
    for (Index j = 0; j < x.n_elem; ++j) check(j);
  } else if (bounded()) {
    for_each_nonzero(x, check);
  }
  return inside;
}

CoordinateTerms CoordinateTerms::restricted(const arma::uvec& coordinates,
                                            const arma::vec& repeats) const {
  CoordinateTerms part;
  part.size = coordinates.n_elem;
  part.holds_zero = holds_zero;
  // A block of a precision matrix has millions.
  set_large_size(part.factors, factors.empty() ? 0 : part.size, 1);
  for_shares(part.factors.n_elem, 1, [&](Range some) {
    for (Index k = some.begin; k < some.end; ++k) part.factors[k] = factors[coordinates[k]];
  });
  if (!repeats.empty())
    part.factors = factors.empty() ? arma::mat(repeats) : part.factors % repeats;
  part.lower = entries_at(lower, coordinates);
  part.upper = entries_at(upper, coordinates);
  return part;
}

}  // namespace proxnewton
