// The rules that ignore how good the model is: `constant`, `exact` and `fixed`.
#include <proxnewton/registry.hpp>

namespace proxnewton {
namespace {

class ConstantStop : public InnerStop {
 public:
  static std::vector<OptionSpec> option_specs(double forcing_term, Index limit) {
    return {OptionSpec::number("forcing-term", forcing_term, Bounds::between(0, 1),
                               "The factor by which the composite gradient step must shrink."),
            OptionSpec::integer("max-iterations", limit, 1, "The most iterations per subproblem.")};
  }

  explicit ConstantStop(const Options& options)
      : forcing_term_(options.number("forcing-term")), limit_(options.integer("max-iterations")) {}

  double begin(const OuterProgress& /*progress*/) override { return forcing_term_; }
  bool satisfied(const InnerProgress& progress) override {
    return progress.reduction <= forcing_term_ || progress.iteration >= limit_;
  }

 private:
  double forcing_term_;
  Index limit_;
};

class FixedStop : public InnerStop {
 public:
  explicit FixedStop(const Options& options)
      : first_(static_cast<double>(options.integer("iterations"))),
        growth_(options.number("growth")) {}

  double begin(const OuterProgress& /*progress*/) override {
    limit_ = std::floor(first_ + growth_ * subproblems_++);
    return 0;
  }
  bool satisfied(const InnerProgress& progress) override {
    return static_cast<double>(progress.iteration) >= limit_;
  }

 private:
  double first_;
  double growth_;
  double subproblems_ = 0;
  double limit_ = 0;
};

}  // namespace

void add_constant_stops(Registry& registry) {
  registry.add<ConstantStop>({"constant", "The same forcing term for every subproblem.",
                              ConstantStop::option_specs(0.1, 1000)});
  registry.add<ConstantStop>({"exact",
                              "Solves each subproblem about as exactly as rounding allows.",
                              ConstantStop::option_specs(1e-12, 100000)});
  registry.add<FixedStop>(
      {"fixed",
       "A set count of iterations for each subproblem.",
       {OptionSpec::integer("iterations", 10, 1, "The count for the first subproblem."),
        OptionSpec::number("growth", 0, Bounds::at_least(0),
                           "What each further subproblem adds to the count.")}});
}

}  // namespace proxnewton
