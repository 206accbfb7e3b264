// Bases for a norm as a penalty, and for its ball as a constraint.
#pragma once

#include <proxnewton/registry.hpp>

#include "problems/penalties/shared/layouts.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {

// A norm of the coordinates that have a positive factor. An infinite one holds its coordinate at
// zero.
class Norm : public ProxOperator, public PenaltyDual {
 public:
  explicit Norm(Options options = {}) : options_(std::move(options)) {}

  virtual double norm(const arma::mat& x) const = 0;
  // Ignores the coordinates that the norm does.
  virtual double dual_norm(const arma::mat& v) const = 0;

  void prepare(const Layout& layout) override {
    factors_ = per_entry(options_.matrix("factors"), 1, layout, "factors");
  }
  std::optional<arma::uvec> unpenalized(double lambda) const override {
    return unpenalized_coordinates(factors_, needs_lambda() ? lambda : 1);
  }

 protected:
  void zero_left_out(Entries z) const {
    for (Index j = 0; j < factors_.n_elem; ++j) z[j] = factors_[j] == kInfinity ? 0 : z[j];
  }

  Options options_;
  arma::mat factors_;
};

// lambda * norm(x), whose conjugate is the indicator of a ball of the dual norm.
class NormPenalty : public Norm, public LargestLambda {
 public:
  using Norm::Norm;

  // The proximal mapping of threshold * norm, for a positive threshold.
  virtual void shrink(arma::mat& z, double threshold) const = 0;

  double value(const arma::mat& x, double lambda) const override {
    const double size = norm(x);
    return size == kInfinity ? size : weighted(lambda, size);
  }
  void prox(arma::mat& z, double step, double lambda) const override {
    zero_left_out(entries(z));
    if (step * lambda > 0) shrink(z, step * lambda);
  }
  double dual_scale(const arma::mat& v, double lambda) const override {
    return lambda == 0 ? 1 : scale_to_fit(dual_norm(v), lambda);
  }
  double conjugate(const arma::mat& /*v*/, double /*lambda*/) const override { return 0; }
  double largest_lambda(const arma::mat& gradient) const override { return dual_norm(gradient); }
};

// The constraint norm(x) <= radius, whose conjugate is radius times the dual norm.
class NormBall : public Norm {
 public:
  explicit NormBall(const Options& options) : Norm(options), radius_(options.number("radius")) {}

  virtual void project(arma::mat& z, double radius) const = 0;

  bool needs_lambda() const override { return false; }
  double value(const arma::mat& x, double /*lambda*/) const override {
    return norm(x) <= radius_ * (1 + kInsideSlack) ? 0 : kInfinity;
  }
  void prox(arma::mat& z, double /*step*/, double /*lambda*/) const override {
    zero_left_out(entries(z));
    project(z, radius_);
  }
  double dual_scale(const arma::mat& /*v*/, double /*lambda*/) const override { return 1; }
  double conjugate(const arma::mat& v, double /*lambda*/) const override {
    return radius_ * dual_norm(v);
  }

 protected:
  double radius() const { return radius_; }
  // The m at which m times the norm has this slope along x. Zero inside the ball.
  double multiplier(const arma::mat& x, const arma::mat& slope) const {
    const double size = norm(x);
    if (size < radius_ * (1 - kInsideSlack)) return 0;
    return size == 0 ? dual_norm(slope)
                     : std::max(inner_product(entries(x), entries(slope)) / size, 0.0);
  }

 private:
  double radius_;
};

}  // namespace proxnewton
