// |A x - b|_2 <= radius, and with radius zero A x = b. x lists the coefficients down the columns.
#include <proxnewton/registry.hpp>

#include "core/registry/messages.hpp"
#include "problems/penalties/shared/decompositions.hpp"
#include "problems/penalties/shared/layouts.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

// With A = U S V', the set is |S V'(x - center)| <= radius_, for the least-squares solution
// `center`.
class Ellipsoid : public ProxOperator, public PenaltyDual {
 public:
  explicit Ellipsoid(Options options) : options_(std::move(options)) {}

  bool offers(std::string_view /*capability*/) const override { return bounded(); }
  bool needs_lambda() const override { return false; }

  void prepare(const Layout& layout) override {
    symmetric_ = layout.symmetric;
    arma::mat a = equations(layout);
    arma::vec b = right_side(a.n_rows);
    const double radius = options_.number("radius");
    // Equations may be scaled at will, and the rank should not depend on their units.
    for (Index i = 0; radius == 0 && i < a.n_rows; ++i) {
      const double size = l2_norm(entries(arma::mat(a.row(i))));
      if (size == 0) continue;
      a.row(i) /= size;
      b[i] /= size;
    }
    axes_ = singular_factors(a);
    axes_.truncate(axes_.values[0] * static_cast<double>(std::max(a.n_rows, a.n_cols)) *
                   std::numeric_limits<double>::epsilon());
    const arma::vec projected_b = axes_.left.t() * b;
    const double least_residual = l2_norm(entries(arma::vec(b - axes_.left * projected_b)));
    if (least_residual > radius + kInsideSlack * l2_norm(entries(b))) {
      throw InputError("the set is empty: no coefficients bring 'matrix' times them " +
                       (radius == 0 ? "to" : "within " + text(radius) + " of") + " 'total'");
    }
    radius_ = std::sqrt(std::max((radius - least_residual) * (radius + least_residual), 0.0));
    center_ = axes_.right * arma::vec(projected_b / axes_.values);
  }

  double value(const arma::mat& x, double /*lambda*/) const override {
    return inside(arma::vectorise(x), kInsideSlack) ? 0 : kInfinity;
  }

  // A projection's error is relative to |z|. Where the result is far smaller, it is projected
  // again.
  void prox(arma::mat& z, double /*step*/, double /*lambda*/) const override {
    constexpr int kMostRounds = 6;
    arma::vec x = arma::vectorise(z);
    int round = 0;
    do {
      x = ++round < kMostRounds ? projected(x) : center_;
    } while (round < kMostRounds && !inside(x, kInsideSlack / 100) && x.is_finite());
    std::copy(x.begin(), x.end(), z.begin());
    if (symmetric_) symmetrize(z);
  }

  std::optional<arma::uvec> unpenalized(double /*lambda*/) const override { return arma::uvec(); }
  double dual_scale(const arma::mat& /*v*/, double /*lambda*/) const override { return 1; }
  double conjugate(const arma::mat& v, double /*lambda*/) const override {
    const arma::vec along = along_axes(arma::vectorise(v)) / axes_.values;
    return inner_product(entries(v), entries(center_)) + radius_ * l2_norm(entries(along));
  }

 private:
  bool bounded() const { return !axes_.right.empty() && axes_.right.is_square(); }
  arma::vec along_axes(const arma::vec& x) const { return axes_.right.t() * x; }
  arma::vec residual(const arma::vec& x) const { return along_axes(x - center_) % axes_.values; }

  bool inside(const arma::vec& x, double slack) const {
    const double scale = linf_norm(entries(axes_.values)) * l2_norm(entries(x)) + radius_;
    return l2_norm(entries(residual(x))) <= radius_ + slack * scale;
  }

  arma::vec projected(const arma::vec& z) const {
    const arma::vec y = residual(z);
    const double multiplier =
        radius_ > 0 ? ellipsoid_multiplier(entries(y), entries(axes_.values), radius_) : kInfinity;
    if (multiplier == 0) return z;
    arma::vec move = y / axes_.values;
    for (Index k = 0; k < move.n_elem; ++k) {
      const double shrinkage = multiplier * axes_.values[k] * axes_.values[k];
      move[k] *= bounded() ? 1 / (1 + shrinkage) : -1 / (1 + 1 / shrinkage);
    }
    return (bounded() ? center_ : z) + arma::vec(axes_.right * move);
  }

  // A, for the coefficients that the penalty sees.
  arma::mat equations(const Layout& layout) const {
    const Index size = layout.rows * layout.columns;
    arma::mat a = options_.matrix("matrix");
    if (a.empty()) a.ones(1, size);
    if (a.n_cols == 1 && a.n_rows == size) a.reshape(1, size);
    if (a.n_cols != size) {
      throw InputError("'matrix' is " + shape_text(a.n_rows, a.n_cols) +
                       ": give it a column for each of the " + std::to_string(size) +
                       " coefficients");
    }
    for (Index i = 0; i < a.n_rows; ++i) {
      arma::mat row = a.row(i);
      row.reshape(layout.rows, layout.columns);
      if (layout.symmetric) symmetrize(row);
      row = over_scales(std::move(row), layout);
      for (Index j = 0; j < size; ++j) a.at(i, j) = row[j];
    }
    return a;
  }

  arma::vec right_side(Index count) const {
    const arma::mat& given = options_.matrix("total");
    if (given.n_elem > 1 && (!given.is_vec() || given.n_elem != count)) {
      throw InputError("'total' is " + shape_text(given.n_rows, given.n_cols) +
                       ", but 'matrix' has " + std::to_string(count) +
                       " rows: give one number, or one per row");
    }
    return per_entry(given, 1, {count}, "total");
  }

  Options options_;
  bool symmetric_ = false;
  Factored axes_;
  arma::vec center_;
  double radius_ = 0;
};

Options ellipsoid_example(const Layout& layout) {
  const Index size = layout.rows * layout.columns;
  arma::mat a(std::min<Index>(size, 2), size);
  for (Index j = 0; j < a.n_elem; ++j) a[j] = std::cos(static_cast<double>(j * j));
  return {{"matrix", a}, {"total", 1.5}};
}

}  // namespace

void add_ellipsoid_constraint(Registry& registry) {
  std::vector<OptionSpec> specs{
      OptionSpec::matrix("matrix", {},
                         "A, with a column per coefficient, counted down the columns. By default "
                         "one row of ones."),
      OptionSpec::matrix("total", {}, "b: one number, or one per row of A. Default 1.")};
  registry.add(
      Role::kPenalty,
      {.name = "affine",
       .help = "The constraint A w = b.",
       .options = specs,
       .example = ellipsoid_example},
      [](Options options) { return std::make_shared<Ellipsoid>(options.set("radius", 0)); });
  specs.push_back(radius_spec());
  registry.add<Ellipsoid>({.name = "ellipsoid",
                           .help = "The constraint |A w - b|_2 <= radius.",
                           .options = specs,
                           .example = ellipsoid_example});
}

}  // namespace proxnewton
