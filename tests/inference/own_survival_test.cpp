#include <proxnewton/linear_model.hpp>
#include <proxnewton/saved_model.hpp>
#include <proxnewton/solve.hpp>

#include "tests/files/scratch.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(own_survival)

// A constant hazard exp(eta): the loss is time exp(eta) - event eta.
class ConstantHazard : public LinearModelLoss {
 public:
  explicit ConstantHazard(const Data& data) : LinearModelLoss(data) {}
  void terms(Samples& s) const override {
    for (Index i = 0; i < s.size(); ++i) {
      s.curvature[i] = s.target(i, 0) * std::exp(s.prediction[i]);
      s.derivative[i] = s.curvature[i] - s.target(i, 1);
      s.value[i] = s.curvature[i] - s.target(i, 1) * s.prediction[i];
    }
  }
};

BOOST_AUTO_TEST_CASE(a_users_loss_of_proportional_hazards_gets_survival_curves) {
  registry().add<ConstantHazard>({.name = "constant-hazard",
                                  .options = {OptionSpec::number("centre", std::nullopt, {}, "")},
                                  .input = Input::kSurvival});
  const Data data{.samples = column({0, 0, 0}), .targets = {{1, 2}, {2, 1}, {3, 2}}};
  const arma::mat w =
      solve(*make_loss("constant-hazard", data), *make_penalty("l1"), 1, {.tolerance = 1e-12})
          .solution;
  // Two events in six units of time.
  check_near(w, column({0, std::log(2.0 / 6)}), 1e-5);
  check_near(predict_survival(make_saved_model("constant-hazard", data, w), column({0}), {1, 3}),
             arma::mat{{std::exp(-1.0 / 3), std::exp(-4.0 / 3)}}, 1e-12);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
