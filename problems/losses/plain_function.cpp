#include "problems/losses/plain_function.hpp"

#include <proxnewton/files.hpp>

#include "core/curvature/diagonal_curvature.hpp"
#include "core/registry/messages.hpp"

namespace proxnewton {

std::vector<OptionSpec> shape_option_specs(std::vector<OptionSpec> more) {
  more.insert(more.begin(), {OptionSpec::integer("rows", 1, 1, "The rows of the variable."),
                             OptionSpec::integer("columns", 1, 1, "The columns of the variable.")});
  return more;
}

Shape checked_shape(Index rows, Index columns) {
  // A solve holds several points and gradients at once.
  constexpr double kBytesPerEntry = 8 * sizeof(double);
  const auto memory = static_cast<double>(memory_limit({}));
  const double needed = kBytesPerEntry * static_cast<double>(rows) * static_cast<double>(columns);
  if (needed == 0) throw InputError("the variable is empty: " + shape_text(rows, columns));
  if (needed > memory) {
    throw InputError("a variable of " + shape_text(rows, columns) + " needs " +
                     text(needed / 1e9, 3) + " GB, but the limit on memory is " +
                     text(memory / 1e9, 3) + " GB");
  }
  return {rows, columns};
}

Shape shape_from_options(const Options& options) {
  return checked_shape(options.integer("rows"), options.integer("columns"));
}

Options shape_example(const Layout& layout) {
  return {{"rows", static_cast<double>(layout.rows)},
          {"columns", static_cast<double>(layout.columns)}};
}

double scale_of_objective(double objective, double magnitude) {
  return std::max(
      {std::abs(objective), arma::datum::eps * magnitude, std::numeric_limits<double>::min()});
}

arma::vec positive_scales(arma::vec diagonal) {
  const double largest = diagonal.empty() ? 0 : diagonal.max();
  for (double& entry : diagonal) {
    if (!(entry > 0)) entry = largest > 0 ? largest : 1;
  }
  return diagonal;
}

double CoordinateSum::evaluate(const arma::mat& x, arma::mat* gradient) {
  if (gradient != nullptr) gradient->set_size(shape_.rows, shape_.columns);
  double sum = 0;
  for (Index j = 0; j < x.n_elem; ++j) {
    const Term at = term(j, x[j]);
    sum += at.value;
    if (gradient != nullptr) (*gradient)[j] = at.derivative;
  }
  return sum;
}

arma::mat CoordinateSum::hessian_times(const arma::mat& x, const arma::mat& v) {
  arma::mat product = v;
  for (Index j = 0; j < x.n_elem; ++j) product[j] *= term(j, x[j]).curvature;
  return product;
}

arma::vec CoordinateSum::curvatures(const arma::mat& x, const arma::uvec& coordinates) const {
  arma::vec out(coordinates.n_elem, arma::fill::none);
  for (Index j = 0; j < out.n_elem; ++j) out[j] = term(coordinates[j], x[coordinates[j]]).curvature;
  return out;
}

std::shared_ptr<Curvature> CoordinateSum::hessian_on(const HessianRequest& request, bool /*exact*/,
                                                     std::shared_ptr<Curvature> /*previous*/) {
  return diagonal_curvature(curvatures(request.point.x, request.subspace.coordinates));
}

arma::vec CoordinateSum::curvature_scales(const arma::mat& x, const arma::uvec& coordinates) {
  return positive_scales(curvatures(x, coordinates));
}

std::optional<DualPoint> CoordinateSum::dual_point(const arma::mat& x, const arma::mat& gradient,
                                                   const arma::uvec& unpenalized) {
  arma::mat slope = gradient;
  for (const Index j : unpenalized) slope[j] = 0;
  return DualPoint{slope, [this, x, slope](double s) {
                     double sum = 0;
                     for (Index j = 0; j < x.n_elem; ++j) sum += fenchel_gap(j, x[j], s * slope[j]);
                     return sum;
                   }};
}

}  // namespace proxnewton
