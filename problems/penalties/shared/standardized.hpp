// The rule for sizes under standardization: a ball's radius and a simplex's total measure the
// standardized coefficients, as a penalty does. Bounds and equations keep the data's scale.
#pragma once

#include <proxnewton/options.hpp>
#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

// A set that is stated by bounds or equations, applied to the standardized coefficients.
template <class Set>
class OnStandardized : public Set {
 public:
  using Set::Set;
  void prepare(const Layout& layout) override {
    Set::prepare({layout.rows, layout.columns, layout.symmetric});
  }
};

inline OptionSpec coefficients_spec() {
  return OptionSpec::word("coefficients", {"standardized", "original"},
                          "Which coefficients the radius or the total measures, where the columns "
                          "are standardized.");
}

// The set with these options, on the coefficients that the option `coefficients` names.
template <class Set>
std::shared_ptr<ProxOperator> make_sized_set(const Options& options) {
  if (options.word("coefficients") == "original") return std::make_shared<Set>(options);
  return std::make_shared<OnStandardized<Set>>(options);
}

}  // namespace proxnewton
