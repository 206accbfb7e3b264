// Proximal mappings and conjugates of a norm plus the indicator of a box. Each solution lies on a
// curve with one parameter, which bisection finds.
#pragma once

#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {

struct BoxView {
  double clip(Index k, double x) const { return std::clamp(x, lower[k], upper[k]); }
  // The bound that a move of this sign meets.
  double towards(Index k, double sign) const { return sign > 0 ? upper[k] : lower[k]; }
  bool contains(ConstEntries x) const;

  ConstEntries lower;
  ConstEntries upper;
};

// Of l1 |x|_1 + l2 |x|_2. The metric is as in UnevenProx, or empty for ones.
void shrink_mix_within(Entries z, ConstEntries metric, const BoxView& box, double l1, double l2);
double mix_conjugate_within(ConstEntries v, const BoxView& box, double l1, double l2);

// Of level |x|_inf.
void shrink_linf_within(Entries z, const BoxView& box, double level);
double linf_conjugate_within(ConstEntries v, const BoxView& box, double level);

}  // namespace proxnewton
