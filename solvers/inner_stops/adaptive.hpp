// |G of the model at y| <= eta |G at x|, where eta is the last model's relative error in G.
#pragma once

#include <proxnewton/options.hpp>
#include <proxnewton/subproblem.hpp>

namespace proxnewton {

class AdaptiveStop : public InnerStop {
 public:
  static std::vector<OptionSpec> option_specs();
  explicit AdaptiveStop(const Options& options);

  double begin(const OuterProgress& progress) override;
  bool satisfied(const InnerProgress& progress) override;

 protected:
  bool exhausted(const InnerProgress& progress) const { return progress.iteration >= limit_; }

 private:
  double cap_;
  bool eigenvalue_cap_;
  Index limit_;
  double forcing_term_ = 0;
};

}  // namespace proxnewton
