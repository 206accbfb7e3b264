#pragma once

#include <proxnewton/hessian.hpp>
#include <proxnewton/nonseparable.hpp>

namespace proxnewton {

// The penalty on a subspace, as a function of the vector of its variables.
class Restriction {
 public:
  // Every coordinate.
  static Restriction whole(Objective& objective);
  // The blocks that are unsettled at `fraction` times lambda. For a penalty without blocks: the
  // support and its newcomers if it has Supports, or else all.
  static Restriction unsettled(Objective& objective, const arma::mat& x, const arma::mat& gradient,
                               double fraction);
  // The support of x and these zeros of it, for a penalty with supports_of().
  static Restriction on_support(Objective& objective, const arma::mat& x,
                                const arma::uvec& newcomers);

  // The given blocks of this one, which must rise.
  Restriction narrowed(Objective& objective, const std::vector<Index>& blocks) const;

  const Subspace& subspace() const { return subspace_; }
  const ProxOperator& penalty() const { return *penalty_; }
  bool separable() const { return separable_ != nullptr; }
  // The coordinates are the penalty's own; the places are the variables.
  const Blocks& blocks() const { return blocks_; }
  Index penalized() const { return blocks_.coordinates.n_elem; }

  // Whether the variables are the point's entries, in their own order.
  bool is_point() const { return is_point_; }
  // As the Subspace's functions. Where is_point(), the result shares the argument's memory.
  arma::vec values(const arma::mat& x) const;
  arma::vec reduce(const arma::mat& gradient) const;
  // The point x with these values for the variables.
  arma::mat placed(arma::vec values, const arma::mat& x) const;

  double value(const arma::mat& y, double lambda) const;
  void prox(arma::mat& z, double step, double lambda) const;

  // A diagonal, averaged within each block.
  arma::vec as_metric(arma::vec diagonal) const;
  // With the step `step` / metric[j] in variable j.
  void metric_prox(arma::mat& z, double step, const arma::vec& metric, double lambda) const;
  // The composite gradient step in that metric, in the units of the gradient.
  arma::vec residual(const arma::vec& y, const arma::vec& gradient, const arma::vec& metric,
                     double lambda) const;

  // The penalized variables, in the shape that penalty() takes.
  arma::mat head(const arma::mat& y) const;

 private:
  Restriction(Objective& objective, Blocks blocks);

  Subspace subspace_;
  Blocks blocks_;
  std::shared_ptr<const ProxOperator> owned_;
  const ProxOperator* penalty_;
  const Separable* separable_ = nullptr;
  bool is_point_ = false;
};

// The penalty's Supports, where they serve: not beside blocks, nor on a symmetric matrix.
const Supports* supports_of(Objective& objective);
// Supports::newcomers for a point with its intercept, checked.
arma::uvec newcomers_at(Objective& objective, const arma::mat& x, const arma::mat& gradient,
                        double fraction);

// The length of a vector in the units of the gradient, in a diagonal metric.
double dual_length(const arma::vec& v, const arma::vec& metric);

}  // namespace proxnewton
