// Shortens t from 1 until f(x + t d) <= f(x) + alpha t (the predicted change).
#include <proxnewton/registry.hpp>

#include "solvers/searches/descent.hpp"

namespace proxnewton {
namespace {

class Backtracking : public LineSearch {
 public:
  explicit Backtracking(const Options& options)
      : alpha_(options.number("alpha")),
        beta_(options.number("beta")),
        interpolates_(options.flag("interpolate")) {}

  std::optional<Step> search(Objective& objective, const Iterate& from, Direction direction,
                             const std::function<Direction(double)>& /*arc*/) override {
    const bool by_gradients = hidden_by_rounding(from, direction);
    // Without cheap values, a trial that passes should have its gradient already.
    int interpolations =
        interpolates_ && objective.loss().as<LineValues>() == nullptr ? kMostInterpolations : 0;
    for (double t = 1; t > shortest_step(by_gradients) && !objective.interrupted();) {
      Iterate to =
          t == 1 ? full_step(objective, direction) : point_along(objective, from, direction, t);
      if (descends_enough(from, to, direction, t, alpha_)) return Step{std::move(to), t};
      const bool interpolate = !by_gradients && to.objective() < kInfinity && interpolations-- > 0;
      const double share =
          interpolate ? std::min(interpolated_share(from, to, direction, t), beta_) : beta_;
      if (t == 1) direction.target = std::move(to.x);
      t = by_gradients || interpolate ? t * share : by_values(objective, from, direction, t);
    }
    return std::nullopt;
  }

 private:
  static constexpr int kMostInterpolations = 2;

  // The next length below `failed` that passes. Values cost less than gradients.
  double by_values(Objective& objective, const Iterate& from, const Direction& direction,
                   double failed) const {
    const std::function<double(double)> smooth = objective.line(from.x, direction.target);
    double t = failed;
    while ((t = shortened(t, beta_)) > shortest_step(false) && !objective.interrupted()) {
      const arma::mat x = from.x + t * (direction.target - from.x);
      const double change = smooth(t) + objective.nonsmooth(x) - from.objective();
      if (change <= alpha_ * t * direction.predicted_change) break;
    }
    return t;
  }

  double alpha_;
  double beta_;
  bool interpolates_;
};

}  // namespace

void add_backtracking(Registry& registry) {
  std::vector<OptionSpec> options = descent_option_specs();
  options.push_back(OptionSpec::flag("interpolate", true,
                                     "Where the loss has no cheap values along a line, shorten a "
                                     "step by more than beta if a cubic fit says so."));
  registry.add<Backtracking>({"backtracking",
                              "Shortens the unit step until the objective falls enough.",
                              std::move(options)});
}

}  // namespace proxnewton
