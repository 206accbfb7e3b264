// Penalties that are sums over disjoint groups.
#pragma once

#include <proxnewton/registry.hpp>

#include "problems/penalties/shared/face_builder.hpp"
#include "problems/penalties/shared/groups.hpp"

namespace proxnewton {

// One group's function f(x; weight): a norm, or the indicator of a bounded set around zero.
class GroupTerm {
 public:
  virtual ~GroupTerm() = default;

  virtual double value(ConstEntries x, double weight) const = 0;
  // The proximal mapping of level * f.
  virtual void prox(Entries z, double level, double weight) const = 0;
  // The least level at which v is a subgradient of level * f at zero: for a norm, its dual.
  virtual double dual_norm(ConstEntries v, double weight) const = 0;
  // Whether dual_norm() is over `level`, which may be cheaper to decide than to compute.
  virtual bool exceeds(ConstEntries v, double level, double weight) const {
    return dual_norm(v, weight) > level;
  }
  // Whether f is zero everywhere.
  virtual bool vanishes(double weight) const { return weight == 0; }

  virtual bool is_constraint() const { return false; }
  // For a constraint: the largest v'x on the set.
  virtual double support(ConstEntries /*v*/, double /*weight*/) const { return 0; }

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
