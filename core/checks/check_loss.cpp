#include <proxnewton/check_loss.hpp>
#include <random>

#include "core/numeric/evaluation.hpp"
#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

// Throws for a wrong shape or a value that is not finite, since no other check can run then.
void require_usable(const arma::mat& found, const Shape& shape, const std::string& what) {
  if (found.n_rows != shape.rows || found.n_cols != shape.columns) {
    throw Error(what + " is " + shape_text(found.n_rows, found.n_cols) + ", but the shape is " +
                shape_text(shape.rows, shape.columns));
  }
  if (!found.is_finite()) throw Error(what + " is not finite");
}

double largest_magnitude(const arma::mat& values) { return arma::abs(values).max(); }

double relative_error(double error, double scale) { return error == 0 ? 0 : error / scale; }

class LossChecker {
 public:
  LossChecker(SmoothFunction& loss, const arma::mat& x, double tolerance, LossCheck& report)
      : loss_(loss), x_(x), tolerance_(tolerance), report_(report), shape_(loss.shape()) {}

  void run() {
    require_usable(x_, shape_, "the point");
    value_ = evaluate_in_shape(loss_, x_, &gradient_);
    if (!std::isfinite(value_)) throw Error("the value at the point is " + text(value_));
    require_usable(gradient_, shape_, "the gradient");
    point_size_ = largest_magnitude(x_) > 0 ? largest_magnitude(x_) : 1;
    compare(loss_.evaluate(x_, nullptr), value_, "the value without a gradient");
    check_gradient();
    if (auto* products = loss_.as<HessianProducts>()) check_products(*products);
    if (auto* lines = loss_.as<LineValues>()) check_line(*lines);
    if (auto* dual = loss_.as<LossDual>()) check_dual(*dual);
  }

 private:
  static constexpr Index kCoordinates = 50;
  static constexpr int kDirections = 3;

  // Central differences of the value and of the gradient.
  struct Difference {
    double slope;
    arma::mat product;
    double step;
  };

  // One for each step length from 1e-2 to 1e-9, since the best length depends on the function.
  std::vector<Difference> differences(const arma::mat& direction) {
    std::vector<Difference> out;
    for (int digits = 2; digits <= 9; ++digits) {
      const double step = point_size_ * std::pow(10.0, -digits);
      arma::mat ahead;
      arma::mat behind;
      const double rise = evaluate_in_shape(loss_, x_ + step * direction, &ahead) -
                          evaluate_in_shape(loss_, x_ - step * direction, &behind);
      if (!std::isfinite(rise)) continue;
      require_usable(ahead, shape_, "the gradient near the point");
      require_usable(behind, shape_, "the gradient near the point");
      out.push_back({rise / (2 * step), (ahead - behind) / (2 * step), step});
    }
    if (out.size() < 2) throw Error("the value is not finite right beside the point");
    return out;
  }

  arma::mat symmetrized(arma::mat direction) const {
    if (shape_.symmetric) direction += direction.t().eval();
    return direction;
  }

  arma::mat random_direction() {
    arma::mat direction(shape_.rows, shape_.columns);
    for (double& entry : direction) entry = std::uniform_real_distribution<double>(-1, 1)(engine_);
    return symmetrized(std::move(direction));
  }

  void check_gradient() {
    const Index count = std::min(shape_.size(), kCoordinates);
    for (Index k = 0; k < count; ++k) {
      const Index j = count == 1 ? 0 : k * (shape_.size() - 1) / (count - 1);
      arma::mat direction(shape_.rows, shape_.columns);
      direction[j] = 1;
      check_slope(symmetrized(std::move(direction)), "coordinate " + std::to_string(j));
    }
    for (int k = 0; k < kDirections; ++k) check_slope(random_direction(), "a dense direction");
    if (report_.gradient_error > tolerance_) report_.failures.push_back(worst_slope_);
  }

  void check_slope(const arma::mat& direction, const std::string& name) {
    const double claimed = arma::dot(gradient_, direction);
    const std::vector<Difference> found = differences(direction);
    const auto miss = [&](double slope) { return std::abs(slope - claimed); };
    // Two consecutive step lengths must match the gradient, since one alone can match by chance.
    double nearest = kInfinity;
    for (Index k = 1; k < found.size(); ++k) {
      const double worse = found[miss(found[k].slope) > miss(found[k - 1].slope) ? k : k - 1].slope;
      if (miss(worse) < miss(nearest)) nearest = worse;
    }
    // For a slope near zero, the error is relative to the slope's change over the longest step.
    const double change = 2 * found[0].step * std::abs(arma::dot(found[0].product, direction));
    const double scale = std::max(
        {std::abs(claimed), std::abs(nearest), change, 1e-3 * largest_magnitude(gradient_)});
    const double error = relative_error(miss(nearest), scale);
    if (error <= report_.gradient_error) return;
    report_.gradient_error = error;
    worst_slope_ = "the gradient along " + name + " is " + text(claimed, 10) +
                   ", but differences of the value give " + text(nearest, 10);
  }

  void check_products(HessianProducts& products) {
    for (int k = 0; k < kDirections; ++k) {
      const arma::mat direction = random_direction();
      const arma::mat claimed = products.hessian_times(x_, direction);
      require_usable(claimed, shape_, "the Hessian product");
      double best = kInfinity;
      for (const Difference& at : differences(direction)) {
        const double scale = std::max(largest_magnitude(claimed), largest_magnitude(at.product));
        best = std::min(best, relative_error(largest_magnitude(claimed - at.product), scale));
      }
      report_.hessian_error = std::max(report_.hessian_error, best);
    }
    if (report_.hessian_error > tolerance_) {
      report_.failures.push_back(
          "the Hessian products and the differences of the gradient have a "
          "relative distance of " +
          text(report_.hessian_error, 3) + ", above the tolerance " + text(tolerance_, 3));
    }
  }

  void check_line(LineValues& lines) {
    const arma::mat to = x_ + 0.1 * point_size_ * random_direction();
    for (const double t : {1.0, 0.3}) {
      const double expected = loss_.evaluate(x_ + t * (to - x_), nullptr);
      compare(lines.line(x_, to)(t), expected, "the line's value at " + text(t));
    }
  }

  // The Fenchel-Young inequality: the gap is at least zero, and is zero at the gradient.
  void check_dual(LossDual& dual) {
    evaluate_in_shape(loss_, x_, &gradient_);
    const std::optional<DualPoint> point = dual.dual_point(x_, gradient_, {});
    if (!point) return;
    require_usable(point->slope, shape_, "the dual point");
    const double slack = tolerance_ * value_scale();
    const bool tight =
        largest_magnitude(point->slope - gradient_) <= 1e-12 * largest_magnitude(gradient_);
    for (const double s : {1.0, 0.9, 0.5, 0.0}) {
      const double gap = point->gap(s);
      const bool closed = s == 1 && tight;
      if (gap >= -slack && (!closed || gap <= slack)) continue;
      report_.failures.push_back("the conjugate is wrong: at " + text(s) +
                                 " times the dual point the gap is " + text(gap) +
                                 (closed ? ", but must be 0" : ", but must be at least 0"));
      return;
    }
  }

  double value_scale() const {
    return std::abs(value_) + point_size_ * largest_magnitude(gradient_);
  }

  void compare(double found, double expected, const std::string& what) {
    const bool near = std::abs(found - expected) <= tolerance_ * value_scale();
    if (found == expected || near) return;
    report_.failures.push_back(what + " is " + text(found, 10) + ", but the plain value is " +
                               text(expected, 10));
  }

  SmoothFunction& loss_;
  const arma::mat& x_;
  double tolerance_;
  LossCheck& report_;
  Shape shape_;
  std::mt19937_64 engine_;
  double value_ = 0;
  arma::mat gradient_;
  // The point's largest entry, or 1. Step lengths are relative to it.
  double point_size_ = 1;
  std::string worst_slope_;
};

}  // namespace

LossCheck check_loss(SmoothFunction& loss, const arma::mat& x, double tolerance) {
  LossCheck report;
  try {
    LossChecker(loss, x, tolerance, report).run();
  } catch (const std::exception& error) {
    report.failures.emplace_back(error.what());
  } catch (...) {
    report.failures.emplace_back("the loss threw something that is no std::exception");
  }
  return report;
}

}  // namespace proxnewton
