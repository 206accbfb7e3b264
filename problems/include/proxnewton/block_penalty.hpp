/// \file
/// The helper base for a penalty that is a sum over blocks of coordinates.
#pragma once

#include <proxnewton/options.hpp>
#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

/// h(x) = lambda * sum over disjoint groups g of factor_g weight_g phi(x_g).
///
/// A subclass writes the convex phi and its proximal mapping, and gets groups, weights, factors,
/// working sets and block coordinate descent. With block_dual_norm() or block_conjugate() it gets
/// the certificate too. A block lists its coordinates in rising order.
class PROXNEWTON_API BlockPenalty : public ProxOperator,
                                    public Separable,
                                    public PenaltyDual,
                                    public LargestLambda {
 public:
  /// Declares `groups`, `weights` and `factors` as `group-lasso` has them, and `more`.
  static std::vector<OptionSpec> option_specs(std::vector<OptionSpec> more = {});

  /// Takes those options, where they are given.
  explicit BlockPenalty(const Options& options = {});
  ~BlockPenalty() override;

  /// phi(x), which is zero at zero. It is finite, unless needs_lambda() says that it is a
  /// constraint.
  virtual double block_value(const arma::vec& x) const = 0;
  /// Replaces z by the minimizer of step phi(x) + |x - z|^2 / 2. Do not resize it.
  virtual void block_prox(arma::vec& z, double step) const = 0;
  /// Optional, where phi is a norm: its dual norm. Also gives a path its first lambda. For another
  /// phi whose slopes are bounded: the least t at which block_conjugate(v / t) is finite.
  virtual double block_dual_norm(const arma::vec& v) const;
  /// Optional, where phi is no norm: the supremum of v'x - phi(x).
  virtual double block_conjugate(const arma::vec& v) const;

  bool offers(std::string_view capability) const override;
  void prepare(const Layout& layout) override;
  double value(const arma::mat& x, double lambda) const override;
  void prox(arma::mat& z, double step, double lambda) const override;
  bool elementwise() const override;
  Blocks blocks() const override;
  Blocks unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const override;
  std::unique_ptr<ProxOperator> restricted(const Blocks& blocks,
                                           const arma::vec& repeats) const override;
  void prox_block(Index block, std::span<double> z, double step, double lambda) const override;
  std::optional<arma::uvec> unpenalized(double lambda) const override;
  double dual_scale(const arma::mat& v, double lambda) const override;
  double conjugate(const arma::mat& v, double lambda) const override;
  double largest_lambda(const arma::mat& gradient) const override;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace proxnewton
