// Cox's loss against its definition, summed the slow way.
#include <proxnewton/linear_model.hpp>

#include "tests/losses/cases.hpp"

using namespace proxnewton;
using namespace proxnewton::testing;

namespace {

struct SurvivalData {
  explicit SurvivalData(std::uint64_t seed) {
    Random random(seed);
    const Index ticks = 2 + random.below(60);
    for (Index i = 0; i < kCount; ++i) {
      const auto whole = [&](Index bound) { return static_cast<double>(random.below(bound)); };
      const double start = seed % 3 == 0 ? 0 : whole(ticks);
      targets.row(i) = {start, start + 1 + whole(ticks), i % 4 == 1 ? 0.0 : 1.0};
      strata[i] = seed % 2 == 0 ? 0 : whole(3) - 1.5;
      weights[i] = random.uniform(0.1, 2);
    }
    weights /= arma::mean(weights);
  }

  // With the identity for samples, the point is the predictions.
  std::shared_ptr<SmoothFunction> loss(const std::string& ties) const {
    return make_loss({"cox", {{"ties", ties}, {"strata", strata}}},
                     {arma::mat(kCount, kCount, arma::fill::eye), targets, weights});
  }

  bool at_risk(Index j, Index event) const {
    return strata[j] == strata[event] && targets(j, 0) < targets(event, 1) &&
           targets(j, 1) >= targets(event, 1);
  }

  // The term of event i, and its part of the gradient.
  double term(Index i, const arma::vec& eta, bool efron, arma::vec& gradient) const {
    arma::vec tied(kCount);
    arma::vec logs(kCount, arma::fill::value(-kInfinity));
    for (Index j = 0; j < kCount; ++j) {
      if (at_risk(j, i)) logs[j] = eta[j];
      if (at_risk(j, i) && targets(j, 1) == targets(i, 1)) tied[j] = targets(j, 2);
    }
    const double fraction = efron ? arma::accu(tied.head(i)) / arma::accu(tied) : 0;
    const double mean_weight = arma::dot(tied, weights) / arma::accu(tied);
    const arma::vec risks = weights % arma::exp(logs - logs.max()) % (1 - fraction * tied);
    gradient += mean_weight * risks / arma::accu(risks);
    gradient[i] -= weights[i];
    return mean_weight * (logs.max() + std::log(arma::accu(risks))) - weights[i] * eta[i];
  }

  static constexpr Index kCount = 43;
  arma::mat targets = arma::mat(kCount, 3);
  arma::vec strata = arma::vec(kCount);
  arma::vec weights = arma::vec(kCount);
};

}  // namespace

BOOST_AUTO_TEST_SUITE(cox_loss)

BOOST_AUTO_TEST_CASE(matches_the_definition_however_far_apart_the_predictions) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    const SurvivalData data(seed);
    for (const bool efron : {true, false}) {
      const auto loss = data.loss(efron ? "efron" : "breslow");
      for (const double spread : {1.0, 30.0, 1e4}) {
        const arma::vec eta = spread * Random(seed).normal(SurvivalData::kCount);
        arma::vec gradient(eta.n_elem);
        double value = 0;
        for (Index i = 0; i < eta.n_elem; ++i) {
          if (data.targets(i, 2) == 1) value += data.term(i, eta, efron, gradient);
        }
        const auto count = static_cast<double>(eta.n_elem);
        BOOST_TEST_CONTEXT("seed " << seed << ", spread " << spread) {
          BOOST_TEST(loss->evaluate(eta, nullptr) == value / count,
                     boost::test_tools::tolerance(1e-12));
          BOOST_TEST(distance(gradient_at(*loss, eta), gradient / count) <= 1e-13);
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(couples_many_columns_as_it_does_one) {
  const auto loss = std::dynamic_pointer_cast<LinearModelLoss>(SurvivalData(1).loss("efron"));
  Random random(1);
  const arma::vec eta = random.normal(SurvivalData::kCount);
  const arma::mat v = random.normal(eta.n_elem, 19);
  const arma::mat together = loss->coupling_times(eta, v);
  for (Index k = 0; k < v.n_cols; ++k) {
    BOOST_TEST(distance(together.col(k), loss->coupling_times(eta, v.col(k))) <= 1e-15);
  }
}

// Where the earlier an event is the likelier by far, only the ties still cost anything.
BOOST_AUTO_TEST_CASE(a_perfect_ranking_reaches_the_perfect_fit) {
  SurvivalData data(0);
  for (const char* ties : {"efron", "breslow"}) {
    const auto loss = std::dynamic_pointer_cast<LinearModelLoss>(data.loss(ties));
    const arma::vec eta = 50 * data.targets.col(2) - 100 * data.targets.col(1);
    BOOST_TEST(std::abs(loss->evaluate(eta, nullptr) - loss->perfect_fit()) <= 1e-11);
  }
}

BOOST_AUTO_TEST_CASE(refuses_bad_targets) {
  const auto make = [](const arma::mat& targets, const arma::vec& weights = {},
                       const Options& options = {}) {
    make_loss({"cox", options}, {arma::mat(2, 1, arma::fill::ones), targets, weights});
  };
  check_refused([&] { make(arma::vec{1, 2}); }, "(time, event) or (start, stop, event)");
  check_refused([&] { make({{1, 0}, {2, 2}}); }, "sample 2 has the event 2");
  check_refused([&] { make({{0, 1, 1}, {3, 3, 1}}); }, "sample 2 starts at 3 and stops at 3");
  check_refused([&] { make({{1, 0}, {2, 0}}); }, "no event");
  check_refused([&] { make({{1, 1}, {2, 0}}, {0, 1}); }, "no event");
  check_refused([&] { make({{1, 1}, {2, 0}}, {}, {{"strata", 1}}); }, "each of the 2 samples");
}

BOOST_AUTO_TEST_SUITE_END()
