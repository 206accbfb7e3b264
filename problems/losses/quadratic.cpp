// tr(X'PX) / 2 + tr(Q'X) + r
#include <numeric>

#include "core/curvature/diagonal_curvature.hpp"
#include "core/registry/messages.hpp"
#include "problems/losses/plain_function.hpp"

namespace proxnewton {
namespace {

// The shape of X, from `rows` and `columns` and from any option that is a vector or a matrix.
Shape quadratic_shape(const Options& options) {
  const arma::mat& matrix = options.matrix("matrix");
  const arma::mat& linear = options.matrix("linear");
  Shape shape = shape_from_options(options);
  const auto settle = [](Index& size, Index given, const char* option) {
    if (size != 1 && size != given) {
      throw InputError("option '" + std::string(option) + "' has the size " +
                       std::to_string(given) + " where the others have " + std::to_string(size));
    }
    size = given;
  };
  if (matrix.n_elem > 1) settle(shape.rows, std::max(matrix.n_rows, matrix.n_cols), "matrix");
  if (linear.n_elem > 1) {
    settle(shape.rows, linear.n_rows, "linear");
    settle(shape.columns, linear.n_cols, "linear");
  }
  return shape;
}

// An option in the given shape: a number stands for all entries.
arma::mat spread_option(const arma::mat& given, double absent, Index rows, Index columns) {
  if (given.n_elem > 1) return {given.memptr(), rows, columns};
  return {rows, columns, arma::fill::value(given.empty() ? absent : given[0])};
}

class Quadratic : public SmoothFunction,
                  public HessianProducts,
                  public SubspaceHessian,
                  public Scales,
                  public LossDual {
 public:
  Quadratic(const Data& /*data*/, const Options& options)
      : shape_(quadratic_shape(options)),
        linear_(spread_option(options.matrix("linear"), 0, shape_.rows, shape_.columns)),
        constant_(options.number("constant")) {
    const arma::mat& matrix = options.matrix("matrix");
    if (matrix.empty() || matrix.is_vec()) {
      diagonal_ = spread_option(matrix, 1, shape_.rows, 1);
      convex_ = diagonal_.min() >= 0;
      definite_ = diagonal_.min() > 0;
    } else {
      take_full(matrix);
    }
  }

  Shape shape() const override { return shape_; }
  bool convex() const override { return convex_; }
  bool offers(std::string_view capability) const override {
    if (capability == LossDual::kName) return definite_;
    return convex_ || capability != SubspaceHessian::kName;
  }

  double evaluate(const arma::mat& x, arma::mat* gradient) override {
    const arma::mat product = hessian_times(x, x);
    if (gradient != nullptr) *gradient = product + linear_;
    return arma::dot(x, product) / 2 + arma::dot(x, linear_) + constant_;
  }

  arma::mat hessian_times(const arma::mat& /*x*/, const arma::mat& v) override {
    if (full_.empty()) return v.each_col() % diagonal_;
    return full_ * v;
  }

  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool /*exact*/,
                                        std::shared_ptr<Curvature> /*previous*/) override {
    const arma::uvec& at = request.subspace.coordinates;
    if (full_.empty()) return diagonal_curvature(diagonal_at(at));
    const Index rows = shape_.rows;
    arma::mat part(at.n_elem, at.n_elem);
    for (Index j = 0; j < at.n_elem; ++j) {
      for (Index i = 0; i < at.n_elem; ++i) {
        if (at[i] / rows == at[j] / rows) part.at(i, j) = full_.at(at[i] % rows, at[j] % rows);
      }
    }
    return dense_curvature(part);
  }

  // The constant r is left out, but for a floor that keeps the gap above r's rounding error.
  double objective_scale(double objective) override {
    return std::max(scale_of_objective(objective - constant_, 0), 1e-6 * std::abs(constant_));
  }

  arma::vec curvature_scales(const arma::mat& /*x*/, const arma::uvec& coordinates) override {
    return positive_scales(arma::abs(diagonal_at(coordinates)));
  }

  // At a slope v the gap is e' P^-1 e / 2, where e = gradient - v.
  std::optional<DualPoint> dual_point(const arma::mat& /*x*/, const arma::mat& gradient,
                                      const arma::uvec& unpenalized) override {
    arma::mat slope = gradient;
    for (const Index j : unpenalized) slope[j] = 0;
    return DualPoint{slope, [whole = whitened(gradient), kept = whitened(slope)](double s) {
                       return arma::accu(arma::square(whole - s * kept)) / 2;
                     }};
  }

 private:
  void take_full(const arma::mat& matrix) {
    constexpr double kRounding = 1e-12;
    if (!matrix.is_square() || !matrix.is_symmetric(kRounding)) {
      throw InputError(
          "option 'matrix' must be a number, a diagonal or a symmetric matrix, but is " +
          shape_text(matrix.n_rows, matrix.n_cols) + " and not symmetric");
    }
    full_ = (matrix + matrix.t()) / 2;
    diagonal_ = full_.diag();
    // P is semidefinite if it factorizes with a slightly larger diagonal, and definite if it does
    // with a slightly smaller one.
    const auto factor_with = [&](double stretch) {
      arma::mat moved = full_;
      moved.diag() = diagonal_ * stretch + std::numeric_limits<double>::min();
      return arma::chol(factor_, moved);
    };
    convex_ = factor_with(1 + 1e-10);
    definite_ = diagonal_.min() > 0 && factor_with(1 - 1e-10);
  }

  arma::vec diagonal_at(const arma::uvec& coordinates) const {
    arma::vec out(coordinates.n_elem);
    for (Index j = 0; j < out.n_elem; ++j) out[j] = diagonal_[coordinates[j] % shape_.rows];
    return out;
  }

  // R'^-1 v, by forward substitution, where R is the Cholesky factor. R'R <= P keeps gaps valid.
  arma::mat whitened(arma::mat v) const {
    for (Index k = 0; k < v.n_cols; ++k) {
      for (Index j = 0; j < v.n_rows; ++j) {
        if (!full_.empty()) {
          v(j, k) -= std::inner_product(v.colptr(k), v.colptr(k) + j, factor_.colptr(j), 0.0);
        }
        v(j, k) /= full_.empty() ? std::sqrt(diagonal_[j]) : factor_(j, j);
      }
    }
    return v;
  }

  Shape shape_;
  arma::mat linear_;
  double constant_;
  arma::vec diagonal_;
  // P and its Cholesky factor, or empty where P is diagonal.
  arma::mat full_;
  arma::mat factor_;
  bool convex_ = true;
  bool definite_ = false;
};

Options quadratic_example(const Layout& layout) {
  arma::mat matrix(layout.rows, layout.rows, arma::fill::value(0.5));
  arma::mat linear(layout.rows, layout.columns);
  for (Index j = 0; j < layout.rows; ++j) matrix(j, j) += static_cast<double>(1 + j % 3);
  for (Index j = 0; j < linear.n_elem; ++j) linear[j] = std::sin(static_cast<double>(j + 1));
  return {{"matrix", matrix}, {"linear", linear}, {"constant", 2}};
}

}  // namespace

void add_quadratic_loss(Registry& registry) {
  registry.add<Quadratic>(
      {.name = "quadratic",
       .help = "x'Px / 2 + q'x + r, summed over the columns of a matrix variable. With P = 0 it is "
               "linear or constant. The sizes of P and q, where given, decide the shape.",
       .options = shape_option_specs(
           {OptionSpec::matrix("matrix", {},
                               "P: a number, a diagonal or a symmetric matrix. 1 if not given."),
            OptionSpec::matrix("linear", {},
                               "q: a number, or in the shape of the variable. 0 if not given."),
            OptionSpec::number("constant", 0, {}, "r.")}),
       .input = Input::kNothing,
       .example = quadratic_example});
}

}  // namespace proxnewton
