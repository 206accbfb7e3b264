#pragma once

#include "core/graph/square_columns.hpp"
#include "core/kernels/sparse.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

using RoundedColumn = std::vector<kernels::Entry<float>>;

// Solves (I + B) x = e_j by conjugate gradients, at a cost that goes by the size of x and not by
// that of B. I + B is positive definite, and the rows of B's columns rise.
//
// Only `active` variables may move. Each iteration activates those with a large residual. The
// residual r = e_j - (I + B) x is kept whole, so its length is measured and nothing is dropped.
class ColumnSolver {
 public:
  explicit ColumnSolver(const SquareColumns<double>& b);

  // Begins with x = guess, which holds j. Only the first `order` rows and columns of B count.
  void start(Index j, std::span<const kernels::Entry<float>> guess, Index order);
  // Begins with x = e_j.
  void start(Index j, Index order);
  // Iterates until |r| <= goal, or until rounding errors end progress.
  void refine(double goal);

  double residual_length() const { return std::sqrt(active_square_ + fringe_square_); }
  double largest_residual() const;
  double solution(Index i) const { return places_[i] == kUntouched ? 0 : x_[places_[i]]; }
  // v'r.
  double residual_along(std::span<const kernels::Entry<float>> v) const;
  // x_j + x'r, which is entry (j, j) of the inverse less r'(I + B)^-1 r.
  double energy() const;

  // Calls visit(i, x_i) for the active variables, of which j is one.
  template <class Visit>
  void for_each_entry(Visit visit) const {
    for (const Active& each : active_) visit(Index{variables_[each.place]}, x_[each.place]);
  }

 private:
  static constexpr std::uint32_t kUntouched = std::numeric_limits<std::uint32_t>::max();

  struct Active {
    std::uint32_t place;
    // Its column of B: the count of entries, their values, and the first of their rows in `rows_`.
    std::uint32_t size;
    const double* values;
    Index first;
    // Its part of the direction.
    double direction = 0;
  };

  std::uint32_t touch(std::uint32_t variable);
  void activate(std::uint32_t place);
  void activate_largest(double square);
  // Moves x along the direction, by the exact step unless one is given.
  void step(std::optional<double> length = std::nullopt);
  void turn();

  const SquareColumns<double>& b_;
  Index order_ = 0;
  std::uint32_t own_place_ = 0;
  // The variables that were touched are numbered by their places, in the order of their coming. The
  // arrays by place are zero past those.
  std::uint32_t touched_ = 0;
  std::vector<std::uint32_t> places_;
  std::vector<std::uint32_t> variables_;
  std::vector<double> x_;
  std::vector<double> residual_;
  std::vector<double> product_;
  // 1 for an active variable.
  std::vector<std::uint8_t> is_active_;
  std::vector<Active> active_;
  // The rows of the active variables' columns, as places.
  Buffer<std::uint32_t> rows_;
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
