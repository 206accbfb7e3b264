// FISTA's and SpaRSA's iterations, for the problem and for its local model alike.
#pragma once

#include <deque>
#include <proxnewton/options.hpp>

#include "core/first_order/gradient_steps.hpp"

namespace proxnewton {

class FirstOrderIteration {
 public:
  virtual ~FirstOrderIteration() = default;

  // Begins at a point with its gradient. The landscape must outlive the run. `stiffness` guesses
  // the curvature in its metric.
  void begin(const Landscape& landscape, Iterate start, double stiffness);
  // Takes a step, or returns false where there is none. Without `with_gradient`, the new point may
  // lack its gradient.
  virtual bool advance(bool with_gradient) = 0;

  const Iterate& point() const { return point_; }
  // One over the last step's length.
  double stiffness() const { return stiffness_; }
  // Whether the last step was within rounding of its point.
  bool stalled() const { return stalled_; }

 protected:
  // Resets the method's own state, for a new start.
  virtual void forget() = 0;
  const Landscape& landscape() const { return *landscape_; }
  // Moves to the step's point, and returns the one before.
  Iterate accept(GradientStep step);
  // Evaluates the point's gradient, if it is missing.
  void complete_point();

 private:
  const Landscape* landscape_ = nullptr;
  Iterate point_;
  double stiffness_ = 1;
  bool stalled_ = false;
};

// Beck and Teboulle's method, with a step that may grow again (Scheinberg, Goldfarb and Bai) and
// O'Donoghue and Candes's restart.
class Fista : public FirstOrderIteration {
 public:
  enum class Momentum { kNone, kPlain, kRestarted };
  static std::vector<OptionSpec> option_specs();

  explicit Fista(Momentum momentum) : momentum_(momentum) {}
  explicit Fista(const Options& options);
  bool advance(bool with_gradient) override;

 private:
  void forget() override;
  bool extrapolate(double share);
  bool search(double tried, bool with_gradient);
  bool momentum_points_uphill() const;

  Momentum momentum_;
  Iterate previous_;
  // The extrapolated point from which the gradient step is taken.
  Iterate ahead_;
  // Beck and Teboulle's t. Zero at the start.
  double weight_ = 0;
  bool backtracked_ = false;
};

// Wright, Nowak and Figueiredo's method: spectral steps, and a search that is not monotone.
class Sparsa : public FirstOrderIteration {
 public:
  static std::vector<OptionSpec> option_specs();

  explicit Sparsa(const Options& options);
  bool advance(bool with_gradient) override;

 private:
  void forget() override;

  Index memory_;
  double sufficient_decrease_;
  double next_stiffness_ = 1;
  // How far the latest objectives lie above the present one. Differences keep their digits.
  std::deque<double> excesses_;
};

}  // namespace proxnewton
