// What the driver's parts know of a path's reduced problem, whose rows change between runs.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// Takes a point from the old rows to the new ones.
using CarryPoint = std::function<arma::mat(const arma::mat&)>;

// A capability of a Method: it can go on where the loss and the penalty have got other rows.
class Renumbering {
 public:
  static constexpr std::string_view kName = "renumbering";
  virtual ~Renumbering() = default;
  virtual void renumber(const CarryPoint& carry) = 0;
};

// A capability of a loss: it is another loss on some of its rows. The path checks the other rows at
// the last dual point that was asked for, so a run's gap must come from that one.
class ReducedRows {
 public:
  static constexpr std::string_view kName = "reduced-rows";
  virtual ~ReducedRows() = default;
  virtual bool omits_rows() const = 0;
};

}  // namespace proxnewton
