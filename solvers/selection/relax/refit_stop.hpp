#pragma once

#include <proxnewton/solve.hpp>

namespace proxnewton {

// When a refit is accurate enough. Its duality gap would take an exact Hessian, which costs more
// than the whole refit. But the objective's relative error is c optimality^2, for a c that grows
// with the condition number, and each earlier iterate k shows such a factor:
//
//   c_k = (f_k - f) / (scale optimality_k^2).
//
// The refit ends once 100 c optimality^2 <= tolerance, for the largest of these and of a least c.
// That is 1 after a Newton step, and otherwise 10,000.
class RefitStop {
 public:
  RefitStop(double tolerance, bool newton_steps)
      : tolerance_(tolerance), newton_steps_(newton_steps) {}

  // Takes each iterate in turn, with the number that the tolerance multiplies there.
  bool is_met(const IterationRecord& record, double scale) {
    double factor = newton_steps_ && !earlier_.empty() ? 1 : kUnseenFactor;
    for (const Earlier& point : earlier_) {
      factor = std::fmax(factor, (point.objective - record.objective) / point.square);
    }
    const double square = record.optimality * record.optimality;
    if (earlier_.size() == kRemembered) earlier_.erase(earlier_.begin());
    earlier_.push_back({record.objective, scale * square});
    return kMargin * factor * square <= tolerance_;
  }

 private:
  static constexpr double kMargin = 100;
  static constexpr double kUnseenFactor = 1e4;
  static constexpr std::size_t kRemembered = 20;

  struct Earlier {
    double objective;
    // scale optimality^2
    double square;
  };

  double tolerance_;
  bool newton_steps_;
  std::vector<Earlier> earlier_;
};

}  // namespace proxnewton
