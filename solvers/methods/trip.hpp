#pragma once

#include "core/first_order/first_order.hpp"

namespace proxnewton {

// After Kim, Sra and Dhillon. Spectral steps are taken on trust. If several in a row fail to beat
// the last good point, the iteration goes back to it, and takes a monotone step in a trust region.
class Trip : public FirstOrderIteration {
 public:
  static std::vector<OptionSpec> option_specs();

  explicit Trip(const Options& options) : most_null_steps_(options.integer("null-steps")) {}
  bool advance(bool with_gradient) override;

 private:
  void forget() override;
  bool null_step();
  bool monotone_step();
  void take(const Iterate& from, GradientStep step);
  void trust_point();

  Index most_null_steps_;
  Index null_steps_ = 0;
  double spectral_ = 1;
  // The last good point, with its spectral stiffness.
  Iterate reference_;
  double reference_spectral_ = 1;
  // The objective's change since then, and the decrease that would make a new good point.
  double height_ = 0;
  double required_ = 0;
  double radius_ = kInfinity;
};

}  // namespace proxnewton
