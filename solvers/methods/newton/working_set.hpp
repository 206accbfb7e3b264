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
  // For a subproblem that costs only a few passes: every block that may want to move, or all
  // variables where picking those out would cost more than it saves.
  const Restriction& all_unsettled(const Iterate& point);

  // The share of the composite gradient step that the last choice left out.
  double left_out() const { return left_out_; }
  // The problem has got other variables.
  void forget_variables() {
    chosen_.reset();
    whole_.reset();
  }

 private:
  const Restriction& whole();
  const Restriction& choose_support(const Iterate& point);
  std::vector<Index> worst(const Iterate& point, const std::vector<Index>& zero_blocks, Index room);

  Objective& objective_;
  Units& units_;
  bool by_blocks_;
  bool by_supports_;
  // Found at the first choice, since it calls the penalty.
  std::optional<bool> needs_all_;
  WorkingSetGrowth growth_;
  std::optional<Restriction> chosen_;
  std::optional<Restriction> whole_;
  double left_out_ = 0;
};

}  // namespace proxnewton
