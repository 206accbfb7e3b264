// What the library's own solvers may ask of any LinearModelLoss. That class is released, so it
// cannot gain these as bases.
#pragma once

#include <proxnewton/linear_model.hpp>

namespace proxnewton {

// How rough Screening::deferred_gradients() may be for one run of lambdas.
struct Leeway {
  // Entries up to this size leave a row settled, whatever their signs.
  double harmless = 0;
  // Entries up to this size may be reported as zero. Where it is positive, one that is sure to be
  // harmless may also be reported by an estimate that is harmless too.
  double negligible = 0;
  // Those that the path has yet to solve, which tells whether a copy of the data would pay.
  Index lambdas_left = 0;
};

// Makes a path's checks cheaper.
class RoughScreening {
 public:
  virtual ~RoughScreening() = default;
  // Holds until the next call, or until the focus is lifted.
  virtual void allow(const Leeway& leeway) = 0;
  // Whether each check reads the data from a disk.
  virtual bool streams() const = 0;
};

struct LinearEngine {
  // Null for any other loss.
  static RoughScreening* rough_screening(SmoothFunction& loss);
  // Valid until the next call on the loss.
  static const arma::mat& prediction(LinearModelLoss& loss, const arma::mat& x);
};

}  // namespace proxnewton
