// The latest pairs (s, y) of L-BFGS, with the inner products that its compact form needs.
#pragma once

#include <deque>

#include "core/curvature/tall_matrix.hpp"
#include "core/kernels/quasi_newton.hpp"

namespace proxnewton {

// Keeps V, whose columns are y and B s for each pair, where B is the diagonal 1 / V.weights. Then
// V's Gram matrix holds S'B S, S'Y and Y'B^-1 Y. A new pair takes the columns of the oldest.
class LimitedPairs {
 public:
  explicit LimitedPairs(Index memory) : memory_(memory) {}

  TallMatrix& columns() { return columns_; }
  // y'B^-1 y of the newest pair.
  double newest_change() const;
  // Takes the count of variables that the next pair's step moved. While that changes by over 2%
  // from step to step, the face is far from settled and old pairs are not worth their passes. The
  // count of pairs then grows no further than three.
  void observe_moved(double count);
  void clear() { slots_.clear(); }

  // About the sizes of a pair's y and B s. V holds them in these units, within the range of floats.
  struct Units {
    double change = 1;
    double step = 1;
  };

  // One thread's access to the rows of a tile, during `revise`.
  class Editor {
   public:
    explicit Editor(TallMatrix& columns) : columns_(&columns) {}
    // Changes B in one row.
    void set_weight(Index row, double weight);
    // Gives the new pair (s_factor s, y_factor y) in these rows, after their changes of B. Returns
    // its y'B^-1 y over the variables that moved.
    double set_pair(Range rows, kernels::StepEnds ends, double s_factor, double y_factor);

   private:
    friend class LimitedPairs;
    TallMatrix* columns_;
    Index slot_ = 0;
    Units units_;
    TallMatrix::RowSum free_change_;
    TallMatrix::RowSum held_change_;
    // V' times the new y and B s, weighted: on the free rows, and then on the held ones.
    arma::mat products_;
  };
  // One pass, which calls `edit` on each tile, on several threads. With the units of a `pair`, each
  // call must give its rows of a new pair that has s'y = 1.
  void revise(std::optional<Units> pair, const std::function<void(Editor&, Range)>& edit);

  // H = scale B + (V T) diag(signs) (V T)'. Returns T, which has two columns for each pair. Old
  // pairs that rounding has made dependent are dropped. `block` allows block BFGS.
  arma::mat transform(double scale, bool block);

 private:
  static constexpr Index kFewPairs = 3;

  Index next_slot();

  TallMatrix columns_;
  // Of each column.
  arma::vec units_;
  Index memory_;
  double last_moved_ = 0;
  bool settled_ = true;
  // From the oldest pair to the newest. Slot i has y in column 2 i, and B s in column 2 i + 1.
  std::deque<Index> slots_;
};

}  // namespace proxnewton
