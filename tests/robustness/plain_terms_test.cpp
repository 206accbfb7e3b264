// A user's loss that has terms() alone.
#include <proxnewton/cross_validation.hpp>
#include <proxnewton/linear_model.hpp>

#include "tests/support.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(plain_terms)

class RaisedSquares : public LinearModelLoss {
 public:
  using LinearModelLoss::LinearModelLoss;
  void terms(Samples& s) const override {
    s.derivative = s.prediction - s.target;
    s.value = arma::square(s.derivative) / 2 + 7;
    s.curvature.ones();
  }
};

BOOST_AUTO_TEST_CASE(cross_validation_says_that_no_perfect_fit_is_subtracted) {
  registry().add<RaisedSquares>({"raised-squares"});
  Random random(1);
  const Data data{random.normal(30, 3), random.normal(30)};
  const auto validated = [&](const char* loss) {
    return cross_validate(loss, data, "l1", {.path = {.lambdas = {0.1}}}, {.tolerance = 1e-10});
  };
  const auto has_note = [](const Validation& found) {
    return std::any_of(found.notes.begin(), found.notes.end(),
                       [](const std::string& note) { return mentions(note, "perfect_fit()"); });
  };
  const Validation raised = validated("raised-squares");
  const Validation plain = validated("squared");
  BOOST_TEST(std::abs(raised.mean[0] - plain.mean[0] - 14) < 1e-6);
  BOOST_TEST(has_note(raised));
  BOOST_TEST(!has_note(plain));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
