#pragma once

#include <string_view>

namespace proxnewton {

// A mark of a LinearModelLoss under Coupling::kSamples: its terms() and coupling_times() combine
// the ranks' rows themselves. Every rank calls them, from the thread that runs the solve.
class SplitCoupling {
 public:
  static constexpr std::string_view kName = "split-coupling";
  virtual ~SplitCoupling() = default;
};

}  // namespace proxnewton
