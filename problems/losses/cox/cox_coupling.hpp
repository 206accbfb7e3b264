// The part of the Hessian in the predictions that couples samples, at one point. It is the sum over
// the logarithms of their weights times (p'v)^2, where p holds the shares of those at risk.
#pragma once

#include "problems/losses/cox/partial_likelihood.hpp"

namespace proxnewton {

class CoxCoupling {
 public:
  // The likelihood must outlive this object.
  CoxCoupling(const PartialLikelihood& likelihood, const arma::vec& prediction);

  const arma::vec& prediction() const { return prediction_; }
  // As LinearModelLoss::coupling_times. Each column sends a number for each shared node.
  arma::mat times(const arma::mat& v) const;
  // The same, but the shared times of a stratum are pooled in at most kPools runs, and each p is
  // replaced by its pool's mean. A column then sends a number for each pool. By Jensen's inequality
  // that can only raise the Hessian: by the variance of p'v within a pool, which is small.
  arma::mat pooled_times(const arma::mat& v) const;

 private:
  static constexpr Index kPools = 1024;

  template <std::size_t kLanes>
  using Lanes = PartialLikelihood::Lanes<kLanes>;

  void pool_times();
  template <std::size_t kLanes>
  Lanes<kLanes> products(const Lanes<kLanes>& sums, Index first_time) const;
  template <std::size_t kLanes>
  void spread(Lanes<kLanes> at_nodes, Index first, arma::mat& out) const;

  const PartialLikelihood& likelihood_;
  const RiskSets& sets_;
  arma::vec prediction_;
  SumGraph::Units units_;
  Lanes<3> moments_;
  // These are empty unless times are shared.
  Lanes<2> hazards_;
  std::vector<Index> pool_of_time_;
  std::vector<double> pool_weights_;
};

}  // namespace proxnewton
