#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// The residuals of a run of lambdas lie near two chords, from the first to the middle one and on to
// the last. With the anchors a and b of its chord, each other residual is
//   r = (1 - t) a + t b + e,  for some t in [0, 1].
// So a column's product with it is at most max(|x'a|, |x'b|) + |x| |e|, where |x| is the root of
// sum(w x^2) and |e| that of sum(e^2 / w).
class ResidualChords {
 public:
  static constexpr Index kAnchors = 3;
  // With fewer residuals the anchors are most of them.
  static constexpr Index kLeastResiduals = 2 * kAnchors;

  // A residual that is no anchor, by the numbers of the columns.
  struct Inner {
    Index own;
    Index before;
    Index after;
    double t;
  };

  // Samples of weight zero have no residual.
  ResidualChords(const arma::mat& residuals, const arma::vec& weights);

  const std::vector<Index>& anchors() const { return anchors_; }
  const std::vector<Inner>& inner_points() const { return inner_; }
  // The largest |e|.
  double distance() const { return distance_; }

 private:
  std::vector<Index> anchors_;
  std::vector<Inner> inner_;
  double distance_ = 0;
};

}  // namespace proxnewton
