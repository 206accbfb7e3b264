#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// How many lambdas one guess at the rows serves. Runs begin with 3, double after a guess that held
// and halve after one that did not. A run has at most 9, and none below 0.55 times the last lambda
// that was checked. Where each check reads a disk, those limits are 18 and 0.4.
class RunLength {
 public:
  explicit RunLength(bool streams)
      : longest_(streams ? kLongestStreamed : kLongest), span_(streams ? kStreamedSpan : kSpan) {}

  // One past the last lambda of the run that begins at `first`, which is not 0.
  Index end(const arma::vec& lambdas, Index first) const {
    const Index most = std::min<Index>(lambdas.n_elem, first + length_);
    Index past = first + 1;
    while (past < most && lambdas[past] >= span_ * lambdas[first - 1]) ++past;
    return past;
  }
  void observe(bool held) { length_ = held ? std::min(2 * length_, longest_) : (length_ + 1) / 2; }

 private:
  static constexpr Index kFirst = 3;
  static constexpr Index kLongest = 9;
  static constexpr Index kLongestStreamed = 18;
  static constexpr double kSpan = 0.55;
  static constexpr double kStreamedSpan = 0.4;

  Index longest_;
  double span_;
  Index length_ = kFirst;
};

}  // namespace proxnewton
