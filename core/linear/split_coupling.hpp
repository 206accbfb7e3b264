#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// Of a LinearModelLoss under Coupling::kSamples: its terms() and coupling_times() combine
// the ranks' rows themselves. Every rank calls them, from the thread that runs the solve.
class SplitCoupling {
 public:
  static constexpr std::string_view kName = "split-coupling";
  virtual ~SplitCoupling() = default;

  // As coupling_times(), for a Hessian that may be somewhat too large. It sends less.
  virtual arma::mat rough_coupling_times(const arma::vec& prediction, const arma::mat& v) const = 0;
};

}  // namespace proxnewton
