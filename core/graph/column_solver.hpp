#pragma once

#include "core/graph/square_columns.hpp"
#include "core/kernels/sparse.hpp"

namespace proxnewton {

using RoundedColumn = std::vector<kernels::Entry<float>>;

// Solves (I + B) x = e_j by conjugate gradients, at a cost that goes by the size of x and not by
// that of B. I + B is positive definite, and the rows of B's columns rise.
//
// Only `active` variables may move. Each iteration activates those with a large residual. The
// residual r = e_j - (I + B) x is kept whole, so its length is measured and nothing is dropped.
class ColumnSolver {
 public:
  explicit ColumnSolver(const SquareColumns<double>& b) : b_(b), places_(b.order(), kUntouched) {}

  // Begins with x = guess, which holds j. Only the first `order` rows and columns of B count.
  void start(Index j, std::span<const kernels::Entry<float>> guess, Index order);
  // Begins with x = e_j.
  void start(Index j, Index order);
  // Iterates until |r| <= goal, or until rounding errors end progress.
  void refine(double goal);

  double residual_length() const { return std::sqrt(active_square_ + fringe_square_); }
  double solution(Index i) const { return places_[i] == kUntouched ? 0 : slots_[places_[i]].x; }
  // v'r.
  double residual_along(std::span<const kernels::Entry<float>> v) const;
  // x_j + x'r, which is entry (j, j) of the inverse less r'(I + B)^-1 r.
  double energy() const;

  // Calls visit(i, x_i) for the active variables, of which j is one.
  template <class Visit>
  void for_each_entry(Visit visit) const {
    for (const std::uint32_t place : active_) visit(Index{variables_[place]}, slots_[place].x);
  }

 private:
  static constexpr std::uint32_t kUntouched = std::numeric_limits<std::uint32_t>::max();

  struct Slot {
    double x = 0;
    bool active = false;
  };

  std::uint32_t touch(std::uint32_t variable);
  void activate(std::uint32_t place);
  void activate_large_residuals();
  // Moves x along the direction, by the exact step unless one is given.
  void step(std::optional<double> length = std::nullopt);
  void turn();

  const SquareColumns<double>& b_;
  Index order_ = 0;
  std::uint32_t own_place_ = 0;
  // The variables that were touched are numbered by their places, in the order of their coming.
  std::vector<std::uint32_t> places_;
  std::vector<std::uint32_t> variables_;
  std::vector<Slot> slots_;
  std::vector<double> residual_;
  std::vector<double> product_;
  // For each active variable: its place, its column of B in places, and its part of the direction.
  std::vector<std::uint32_t> active_;
  SquareColumns<double> columns_;
  std::vector<double> direction_;
  // Of the last step: d'(I + B)d, or zero where the next direction need not be conjugate to it.
  double curvature_ = 0;
  // The squared residual on the active variables, and on the others.
  double active_square_ = 0;
  double fringe_square_ = 0;
};

// Hears how far a stage has come, and may throw to end it.
using StageListener = std::function<void(std::string_view stage, double share)>;

// Calls task(solver, j, part) for each column of B, on `threads_for(kInfinity)` threads at most,
// which `part` numbers. The listener is called on the caller's thread.
void for_each_column(const SquareColumns<double>& b, std::string_view stage,
                     const StageListener& listener,
                     const std::function<void(ColumnSolver&, Index, int)>& task);

}  // namespace proxnewton
