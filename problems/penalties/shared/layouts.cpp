#include "problems/penalties/shared/layouts.hpp"

#include <proxnewton/separable_penalty.hpp>

#include "core/registry/messages.hpp"

namespace proxnewton {

arma::mat per_entry(const arma::mat& given, double absent, const Layout& layout,
                    const std::string& name) {
  arma::mat values(layout.rows, layout.columns, arma::fill::none);
  if (given.n_elem <= 1) {
    values.fill(given.empty() ? absent : given[0]);
  } else if (given.n_rows == layout.rows && given.n_cols == layout.columns) {
    values = given;
  } else if (given.is_vec() && given.n_elem == layout.rows) {
    for (Index j = 0; j < values.n_elem; ++j) values[j] = given[j % layout.rows];
  } else {
    throw InputError("'" + name + "' is " + shape_text(given.n_rows, given.n_cols) +
                     ", but the coefficients are " + shape_text(layout.rows, layout.columns) +
                     ": give one number, one per feature or one per coefficient");
  }
  if (layout.symmetric && !values.is_symmetric()) {
    throw InputError("'" + name + "' must be a symmetric " + shape_text(layout.rows, layout.rows) +
                     " matrix, because the variable is one");
  }
  return values;
}

arma::mat times_scales(arma::mat values, const Layout& layout) {
  for (Index j = 0; !layout.scales.empty() && j < values.n_elem; ++j) {
    values[j] *= layout.scales[j % layout.rows];
  }
  return values;
}

arma::mat over_scales(arma::mat values, const Layout& layout) {
  for (Index j = 0; !layout.scales.empty() && j < values.n_elem; ++j) {
    values[j] /= layout.scales[j % layout.rows];
  }
  return values;
}

void refuse_standardization(const Layout& layout) {
  if (layout.scales.empty()) return;
  throw InputError("its meaning would change with the columns' scales: do not standardize");
}

void symmetrize(arma::mat& x) {
  for (Index j = 0; j < x.n_cols; ++j) {
    for (Index i = 0; i < j; ++i) x.at(i, j) = x.at(j, i) = (x.at(i, j) + x.at(j, i)) / 2;
  }
}

double value_nearby(const ProxOperator& penalty, const arma::mat& x, double lambda, double slack) {
  const double value = penalty.value(x, lambda);
  if (value != kInfinity) return value;
  arma::mat inside = x;
  penalty.prox(inside, std::numeric_limits<double>::min(), lambda);
  return arma::approx_equal(inside, x, "absdiff", slack) ? penalty.value(inside, lambda) : value;
}

arma::uvec unpenalized_coordinates(const arma::mat& factors, double lambda) {
  std::vector<Index> found;
  for (Index j = 0; j < factors.n_elem; ++j) {
    if ((lambda == 0 && factors[j] < kInfinity) || factors[j] == 0) found.push_back(j);
  }
  return found;
}

std::vector<OptionSpec> separable_specs(const std::vector<std::string>& names,
                                        const std::vector<OptionSpec>& more) {
  std::vector<OptionSpec> specs = SeparablePenalty::option_specs();
  std::erase_if(specs, [&](const OptionSpec& spec) {
    return std::find(names.begin(), names.end(), spec.name) == names.end();
  });
  specs.insert(specs.end(), more.begin(), more.end());
  return specs;
}

OptionSpec radius_spec() {
  return OptionSpec::number("radius", 1, Bounds::at_least(0), "The radius of the ball.");
}

arma::mat example_ramp(Index count, double first, double last) {
  return arma::linspace(first, last, count);
}

}  // namespace proxnewton
