#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// How many variables may join the support in a subproblem: max(least, support / 2). Where some had
// to be left out last time, and nearly all that joined then stayed, it is max(least, 2 support).
// A set that is a small share of all features costs little beside a gradient, so least is a 64th
// of them, from 100 to 1500.
class WorkingSetGrowth {
 public:
  // `features` is zero for a symmetric matrix, whose subproblem costs far more per variable.
  explicit WorkingSetGrowth(Index features)
      : least_(std::clamp(features / kFeaturesPerNewcomer, kFewest, kMostOfLeast)) {}

  // `candidates` counts the variables outside the support that want to join it.
  Index newcomers(Index support, Index candidates) {
    const bool growing =
        was_full_ && static_cast<double>(support) > static_cast<double>(last_support_) +
                                                        kStayed * static_cast<double>(last_room_);
    last_support_ = support;
    last_room_ = std::max(least_, growing ? 2 * support : support / 2);
    was_full_ = candidates > last_room_;
    return last_room_;
  }

 private:
  static constexpr Index kFeaturesPerNewcomer = 64;
  static constexpr Index kFewest = 100;
  static constexpr Index kMostOfLeast = 1500;
  static constexpr double kStayed = 0.97;

  Index least_;
  Index last_support_ = 0;
  Index last_room_ = 0;
  bool was_full_ = false;
};

}  // namespace proxnewton
