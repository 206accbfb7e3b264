// h(x) = lambda * sum over terms g of weight_g |A_g x|_2, where terms share coordinates.
//
// The proximal mapping at the level t = step * lambda is x = z - t A'u, where u minimizes
// |z - t A'u|^2 subject to |u_g| <= weight_g. FISTA with restarts solves that dual problem, from
// the last call's u.
#pragma once

#include <proxnewton/constrained_dual.hpp>
#include <proxnewton/iterative_prox.hpp>

#include "core/runtime/parallel.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {

class NormSum : public ProxOperator,
                public IterativeProx,
                public CostlyProx,
                public ConstrainedDual,
                public LargestLambda {
 public:
  double value(const arma::mat& x, double lambda) const final;
  void prox(arma::mat& z, double step, double lambda) const final;
  void allow_error(double error) const final { allowed_error_ = error; }
  double last_error() const final { return last_error_; }
  // An upper bound, which as a rule is under 1% too large.
  double largest_lambda(const arma::mat& gradient) const final;
  DualBound dual_bound(const arma::mat& x, const arma::mat& v, double lambda) const final;

 protected:
  // For prepare(). Term g is the entries starts[g] to starts[g + 1] of A x. Weights are positive.
  void set_terms(arma::uvec starts, arma::vec weights);
  // Makes this a part of `whole`, whose accuracy and warm start it shares. Entry k of A x is the
  // whole's entry places[k].
  void share_with(const NormSum& whole, std::vector<Index> places);
  Index term_count() const { return weights_.n_elem; }
  double weight(Index g) const { return weights_[g]; }
  Range term(Index g) const { return {starts_[g], starts_[g + 1]}; }

  // product = A x, which has its size already.
  virtual void times(const arma::mat& x, arma::vec& product) const = 0;
  // x -= level A'u.
  virtual void subtract_transposed(const arma::vec& u, double level, arma::mat& x) const = 0;
  // The dual step: u = the projection of u + D A x / level, for a diagonal D with D^-1 >= A A'.
  virtual void ascend(const arma::mat& x, double level, arma::vec& u) const = 0;
  // Adds to u a short vector d with A'd = rest, for a `rest` that meets the dual equations.
  virtual void absorb(const arma::mat& rest, arma::vec& u) const = 0;
  // Projects x onto the subspace in which the marked terms are zero.
  virtual void annul(const std::vector<bool>& marked, arma::mat& x) const = 0;
  // A level from which on the mapping of z makes every term zero.
  virtual double annulling_level(const arma::mat& z) const = 0;

 private:
  class Ascent;

  void own_prox(arma::mat& z, double step, double lambda) const;
  double widest_share(const arma::mat& rest, arma::vec u) const;
  double round_off(arma::mat& x, double level, double noise) const;
  double misalignment(Index g, const arma::vec& product, double noise) const;
  double iterate(arma::mat& z, double level, double allowed_gap) const;

  arma::uvec starts_;
  arma::vec weights_;
  const NormSum* whole_ = nullptr;
  std::vector<Index> places_;
  mutable arma::vec dual_;
  mutable double allowed_error_ = 0;
  mutable double last_error_ = 0;
};

}  // namespace proxnewton
