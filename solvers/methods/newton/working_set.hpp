#pragma once

#include "solvers/driver/restriction.hpp"
#include "solvers/methods/newton/working_set_growth.hpp"
#include "solvers/termination/units.hpp"

namespace proxnewton {

// Chooses the variables of each subproblem: the support, and the blocks that most want to join it.
class WorkingSet {
 public:
  WorkingSet(Objective& objective, Units& units, bool enabled);

  const Restriction& choose(const Iterate& point);

  // The share of the composite gradient step that the last choice left out.
  double left_out() const { return left_out_; }

 private:
  std::vector<Index> worst(const Iterate& point, const std::vector<Index>& zero_blocks, Index room);

  Objective& objective_;
  Units& units_;
  bool enabled_;
  WorkingSetGrowth growth_;
  std::optional<Restriction> chosen_;
  double left_out_ = 0;
};

}  // namespace proxnewton
