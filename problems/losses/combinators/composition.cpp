// f(A x + b)
#include "problems/losses/combinators/composition.hpp"

#include "core/curvature/product_curvature.hpp"
#include "core/numeric/evaluation.hpp"
#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/solve_scope.hpp"
#include "problems/losses/combinators/map_scales.hpp"
#include "problems/losses/plain_function.hpp"

namespace proxnewton {
namespace {

arma::mat of_shape(arma::mat matrix, const Shape& shape, const char* what) {
  if (matrix.n_rows != shape.rows || matrix.n_cols != shape.columns) {
    throw InputError(std::string(what) + " is " + shape_text(matrix.n_rows, matrix.n_cols) +
                     ", but must be " + shape_text(shape.rows, shape.columns));
  }
  return matrix;
}

// Takes f in its own coordinates.
class Composition : public SmoothFunction,
                    public HessianProducts,
                    public SubspaceHessian,
                    public LineValues,
                    public Scales,
                    public LossDual,
                    public Distributed {
 public:
  Composition(std::shared_ptr<SmoothFunction> outer, LinearMap map, arma::mat shift)
      : outer_(std::move(outer)), map_(std::move(map)), range_(outer_->shape()) {
    shift_ = shift.empty() ? arma::mat(range_.rows, range_.columns)
                           : of_shape(std::move(shift), range_, "the shift");
    if (!shift_.is_finite()) throw InputError("the shift must be finite");
    check_adjoint();
    const double at_zero = outer_->evaluate(shift_, nullptr);
    if (std::isfinite(at_zero)) rounding_ = scale_of_objective(0, std::abs(at_zero));
  }

  Shape shape() const override { return map_.domain; }
  bool convex() const override { return outer_->convex(); }

  bool offers(std::string_view capability) const override {
    const bool products = outer_->as<HessianProducts>() != nullptr;
    if (capability == HessianProducts::kName) return products;
    if (capability == SubspaceHessian::kName) {
      return products && convex() && is_small();
    }
    if (capability == Scales::kName) return outer_->as<Scales>() != nullptr;
    if (capability == LossDual::kName) return outer_->as<LossDual>() != nullptr;
    if (capability == Distributed::kName) return outer_->as<Distributed>() != nullptr;
    return true;
  }

  Communicator* communicator() const override {
    const auto* split = outer_->as<Distributed>();
    return split == nullptr ? nullptr : split->communicator();
  }

  double evaluate(const arma::mat& x, arma::mat* gradient) override {
    arma::mat slope;
    const double value =
        evaluate_in_shape(*outer_, image(x), gradient == nullptr ? nullptr : &slope);
    if (gradient != nullptr && std::isfinite(value)) *gradient = adjoint(slope);
    return value;
  }

  // Zero, or else a step from there towards f's own start. That keeps positive things positive.
  arma::mat initial_point() override {
    arma::mat x = SmoothFunction::initial_point();
    if (std::isfinite(evaluate(x, nullptr))) return x;
    const arma::mat direction = adjoint(outer_->initial_point() - shift_);
    const arma::mat change = apply(direction);
    const double length = arma::dot(change, change);
    if (length > 0) x = arma::dot(direction, direction) / length * direction;
    return x;
  }

  arma::mat hessian_times(const arma::mat& x, const arma::mat& v) override {
    return adjoint(outer_->as<HessianProducts>()->hessian_times(image(x), apply(v)));
  }

  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool /*exact*/,
                                        std::shared_ptr<Curvature> /*previous*/) override {
    return curvature_from_products(
        request.subspace.size(),
        [this, x = request.point.x, subspace = request.subspace](const arma::vec& v) {
          return subspace.reduce(hessian_times(x, subspace.embed(v)));
        });
  }

  std::function<double(double)> line(const arma::mat& from, const arma::mat& to) override {
    // A search has just evaluated both ends, so that this takes no product.
    arma::mat start = image(from);
    arma::mat change = image(to) - start;
    return [this, start = std::move(start), change = std::move(change)](double t) {
      return outer_->evaluate(start + t * change, nullptr);
    };
  }

  double objective_scale(double objective) override {
    return std::max(outer_->as<Scales>()->objective_scale(objective), rounding_);
  }

  // The diagonal of A'D A, where D holds f's scales. A large problem is probed once in a solve, and
  // from then on follows only the size of D: more probes would cost more than its gradients do.
  arma::vec curvature_scales(const arma::mat& x, const arma::uvec& coordinates) override {
    constexpr Index kSample = 64;
    const arma::vec sample = outer_scales(x, is_small() ? range_.size() : kSample);
    const bool known = diagonal_stamp_.is_current() && !diagonal_.empty();
    if (!known || (is_small() && !same_bits(sample, probed_scales_))) {
      diagonal_ = probed_diagonal([this](const arma::mat& y) { return adjoint(y); }, range_,
                                  outer_scales(x, range_.size()));
      probed_scales_ = sample;
      diagonal_stamp_.renew();
    }
    const double growth = arma::accu(sample) / arma::accu(probed_scales_);
    arma::vec scales(coordinates.n_elem, arma::fill::none);
    if (diagonal_.n_elem == 1) {
      scales.fill(growth * diagonal_[0]);
      return scales;
    }
    for (Index j = 0; j < scales.n_elem; ++j) scales[j] = growth * diagonal_[coordinates[j]];
    return scales;
  }

  // A dual point u of f gives A'u, with the same gap.
  std::optional<DualPoint> dual_point(const arma::mat& x, const arma::mat& gradient,
                                      const arma::uvec& unpenalized) override {
    if (!unpenalized.empty()) return std::nullopt;
    evaluate_in_shape(*outer_, image(x), &outer_gradient_);
    auto point = outer_->as<LossDual>()->dual_point(image(x), outer_gradient_, {});
    if (point)
      point->slope = same_bits(point->slope, outer_gradient_) ? gradient : adjoint(point->slope);
    return point;
  }

 private:
  struct Image {
    arma::mat point;
    arma::mat image;
  };

  // A matrix on a subspace costs a product per variable, and their square in memory.
  bool is_small() const {
    constexpr Index kLargestMatrix = 2000;
    return shape().size() <= kLargestMatrix;
  }

  // f's scales at a sample of its coordinates, or at all.
  arma::vec outer_scales(const arma::mat& x, Index count) {
    count = std::min(count, range_.size());
    arma::uvec coordinates(count);
    for (Index k = 0; k < count; ++k) coordinates[k] = k * (range_.size() / count);
    return outer_->as<Scales>()->curvature_scales(image(x), coordinates);
  }

  arma::mat apply(const arma::mat& x) const {
    return of_shape(map_.apply(x), range_, "the map's product");
  }
  arma::mat adjoint(const arma::mat& y) const {
    return of_shape(map_.adjoint(y), map_.domain, "the product with the map's adjoint");
  }

  const arma::mat& image(const arma::mat& x) {
    if (!images_stamp_.is_current()) images_ = {};
    images_stamp_.renew();
    Image& latest = images_[0];
    if (!same_bits(x, latest.point)) std::swap(latest, images_[1]);
    if (!same_bits(x, latest.point)) {
      latest.image = apply(x);
      latest.image += shift_;
      latest.point = x;
    }
    return latest.image;
  }

  void check_adjoint() const {
    if (!map_.apply || !map_.adjoint || shape().size() == 0) {
      throw InputError("a linear map needs a domain, a product and the product with its adjoint");
    }
    arma::mat x = probe_matrix(shape(), 1);
    arma::mat y = probe_matrix(range_, 2);
    if (shape().symmetric) x += x.t().eval();
    if (range_.symmetric) y += y.t().eval();
    const arma::mat forward = y % apply(x);
    const arma::mat backward = x % adjoint(y);
    const double size = arma::accu(arma::abs(forward)) + arma::accu(arma::abs(backward));
    if (std::abs(arma::accu(forward) - arma::accu(backward)) <= 1e-6 * size) return;
    throw InputError("the map's adjoint is wrong, or not finite: y'(A x) is " +
                     text(arma::accu(forward)) + ", but x'(A'y) is " + text(arma::accu(backward)));
  }

  std::shared_ptr<SmoothFunction> outer_;
  LinearMap map_;
  Shape range_;
  arma::mat shift_;
  // What is left of the value where A x cancels b.
  double rounding_ = 0;
  // A x + b at the last two points, the latest first.
  std::array<Image, 2> images_;
  SolveStamp images_stamp_;
  // The diagonal of A'D A or its one value, and a sample of that D.
  arma::vec diagonal_;
  arma::vec probed_scales_;
  SolveStamp diagonal_stamp_;
  arma::mat outer_gradient_;
};

}  // namespace

std::shared_ptr<SmoothFunction> checked_part(std::shared_ptr<SmoothFunction> function) {
  if (function == nullptr) throw InputError("cannot combine a null function");
  return function;
}

arma::mat own_coordinates(const SmoothFunction& function, const arma::mat& coefficients) {
  const auto* parameterized = function.as<Parameterized>();
  return parameterized == nullptr ? coefficients : parameterized->from_user(coefficients);
}

std::shared_ptr<SmoothFunction> with_changed_coordinates(
    std::shared_ptr<SmoothFunction> function,
    const std::function<arma::mat(const arma::mat&)>& change) {
  const Shape shape = function->shape();
  const arma::mat probe = probe_matrix(shape, 0);
  if (std::equal(probe.begin(), probe.end(), change(probe).begin())) return function;
  struct Entry {
    Index row;
    Index column;
    double value;
  };
  std::vector<Entry> entries;
  arma::mat unit(shape.rows, shape.columns);
  for (Index j = 0; j < unit.n_elem; ++j) {
    unit[j] = 1;
    const arma::mat column = change(unit);
    unit[j] = 0;
    for (Index i = 0; i < column.n_elem; ++i) {
      if (column[i] != 0) entries.push_back({i, j, column[i]});
    }
  }
  const auto adjoint = [entries](const arma::mat& y) {
    arma::mat x(arma::size(y));
    for (const Entry& entry : entries) x[entry.column] += entry.value * y[entry.row];
    return x;
  };
  return std::make_shared<Composition>(std::move(function), LinearMap{shape, change, adjoint},
                                       arma::mat());
}

std::shared_ptr<SmoothFunction> make_composition(std::shared_ptr<SmoothFunction> function,
                                                 LinearMap map, arma::mat shift) {
  function = checked_part(std::move(function));
  auto outer = with_changed_coordinates(
      function, [function](const arma::mat& y) { return own_coordinates(*function, y); });
  return std::make_shared<Composition>(std::move(outer), std::move(map), std::move(shift));
}

}  // namespace proxnewton
