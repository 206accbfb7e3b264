// Penalties that are sums over disjoint groups.
#pragma once

#include <proxnewton/registry.hpp>

#include "problems/penalties/shared/boxed_norms.hpp"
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

  // As prox() and conjugate(), with bounds. By default they come from mix().
  virtual void prox_within(Entries z, ConstEntries metric, const BoxView& box, double level,
                           double weight) const;
  virtual double conjugate_within(ConstEntries v, const BoxView& box, double level,
                                  double weight) const;
};

// h(x) = lambda * sum over groups g of factor_g f(x_g; weight_g).
class GroupPenalty : public ProxOperator,
                     public Separable,
                     public UnevenProx,
                     public Faces,
                     public PenaltyDual,
                     public LargestLambda {
 public:
  GroupPenalty(std::shared_ptr<const GroupTerm> term, Options options, Groups groups = {});

  bool offers(std::string_view capability) const override;
  bool needs_lambda() const override;
  void prepare(const Layout& layout) override;
  double value(const arma::mat& x, double lambda) const override;
  void prox(arma::mat& z, double step, double lambda) const override;
  bool elementwise() const override;
  Blocks blocks() const override;
  Blocks unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const override;
  std::unique_ptr<ProxOperator> restricted(const Blocks& blocks,
                                           const arma::vec& repeats) const override;
  void prox_block(Index block, Entries z, double step, double lambda) const override;
  void uneven_prox(Index block, Entries z, ConstEntries metric, double step,
                   double lambda) const override;
  Face face(const arma::mat& x, double lambda) const override;
  std::optional<arma::uvec> unpenalized(double lambda) const override;
  double dual_scale(const arma::mat& v, double lambda) const override;
  double conjugate(const arma::mat& v, double lambda) const override;
  double largest_lambda(const arma::mat& gradient) const override;

 protected:
  double weight(Index g) const { return groups_.weights()[g]; }
  double level(Index g, double lambda) const {
    return constraint_ ? 1 : weighted(lambda, groups_.factors()[g]);
  }
  bool is_free(Index g, double lambda) const {
    return (level(g, lambda) == 0 || term_->vanishes(weight(g))) && !groups_.is_left_out(g);
  }

  std::shared_ptr<const GroupTerm> term_;
  Options options_;
  Groups groups_;

 private:
  bool may_exceed(Index g, double length, double lambda) const;
  bool leaves_zero(Index g, ConstEntries gradient, double lambda) const;
  double dual_norm_from(const arma::mat& v, double least) const;

  // The term is weight |x|_2.
  bool euclidean_ = false;
  bool constraint_;
};

std::shared_ptr<ProxOperator> make_group_penalty(std::shared_ptr<const GroupTerm> term,
                                                 const Options& options);

// Declares `groups`, `weights` and `factors`, followed by `more`.
std::vector<OptionSpec> group_penalty_specs(std::vector<OptionSpec> more = {});

// The same two for a norm that works within bounds, with the options `lower` and `upper` too.
std::shared_ptr<ProxOperator> make_group_norms(std::shared_ptr<const GroupTerm> term,
                                               const Options& options);
std::vector<OptionSpec> group_norm_specs(const std::vector<OptionSpec>& more = {});

}  // namespace proxnewton
