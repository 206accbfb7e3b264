// Penalties that are sums over disjoint groups.
#pragma once

#include <proxnewton/registry.hpp>

#include "problems/penalties/shared/face_builder.hpp"
#include "problems/penalties/shared/groups.hpp"

namespace proxnewton {

// One group's function f(x; weight): convex, and zero at zero. By default it is a norm.
class GroupTerm {
 public:
  virtual ~GroupTerm() = default;

  virtual double value(ConstEntries x, double weight) const = 0;
  // The proximal mapping of level * f.
  virtual void prox(Entries z, double level, double weight) const = 0;
  // The least level at which the conjugate of level * f is finite at v: for a norm, its dual.
  virtual double dual_norm(ConstEntries v, double weight) const = 0;
  // Whether dual_norm() is over `level`, which may be cheaper to decide than to compute.
  virtual bool exceeds(ConstEntries v, double level, double weight) const {
    return dual_norm(v, weight) > level;
  }
  // Whether minus the gradient is no subgradient of level * f at zero.
  virtual bool leaves_zero(ConstEntries gradient, double level, double weight) const {
    return exceeds(gradient, level, weight);
  }
  // Whether f is zero everywhere.
  virtual bool vanishes(double weight) const { return weight == 0; }

  virtual bool is_constraint() const { return false; }
  virtual bool is_norm() const { return !is_constraint(); }
  // Whether dual_norm() and conjugate() are known.
  virtual bool has_dual() const { return true; }
  // The conjugate of level * f, where that is finite.
  virtual double conjugate(ConstEntries /*v*/, double /*level*/, double /*weight*/) const {
    return 0;
  }

  // Where f(x) = l1 |x|_1 + l2 |x|_2, for which the penalty offers Faces.
  struct Mix {
    double l1 = 0;
    double l2 = 0;
  };
  virtual std::optional<Mix> mix(double /*weight*/) const { return std::nullopt; }
};

// h(x) = lambda * sum over groups g of factor_g f(x_g; weight_g).
std::shared_ptr<ProxOperator> make_group_penalty(std::shared_ptr<const GroupTerm> term,
                                                 const Options& options);

// Declares `groups`, `weights` and `factors`, followed by `more`.
std::vector<OptionSpec> group_penalty_specs(std::vector<OptionSpec> more = {});

}  // namespace proxnewton
