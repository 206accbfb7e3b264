// Cox's model on split rows, against the same in one process.
#include <proxnewton/saved_model.hpp>

#include "tests/mpi/sorted_rows.hpp"

using namespace proxnewton;
using namespace proxnewton::testing;

namespace {

// The first stratum has the first rank's rows, or some more, or rows of all ranks.
enum class Strata { kNone, kWhole, kCut, kMixed };

struct SurvivalCase {
  double tied;
  bool starts;
  bool sorted;
  Strata strata;
  std::string ties = "efron";
  Storage storage = Storage::kByRows;
};

const std::vector<SurvivalCase> kSurvivalCases{
    {1e-3, false, false, Strata::kNone},
    {9, false, true, Strata::kNone, "efron", Storage::kSparse},
    {9, true, false, Strata::kMixed},
    {5, true, true, Strata::kCut, "breslow", Storage::kByColumns},
    {5, true, false, Strata::kWhole},
    {2, true, false, Strata::kNone}};

struct SurvivalRows : SortedRows {
  static constexpr Index kRows = 160;

  explicit SurvivalRows(const SurvivalCase& c, Index columns = 43)
      : SortedRows("", kRows, columns, c.storage), ties(c.ties) {
    complicate();
    make_survival(c.tied, c.starts, c.sorted);
    strata.set_size(c.strata == Strata::kNone ? 0 : kRows);
    for (Index i = 0; i < strata.n_elem; ++i) {
      const Index length = c.strata == Strata::kWhole ? kRows / 4 : kRows / 3;
      strata[i] = static_cast<double>(c.strata == Strata::kMixed ? i % 3 : i / length);
    }
  }
  Choice loss(const arma::mat& labels) const {
    return {"cox", {{"ties", ties}, {"strata", labels}}};
  }

  std::string ties;
  arma::vec strata;
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(survival, World)

BOOST_AUTO_TEST_CASE(values_and_derivatives_are_those_of_one_process) {
  for (int k = 0; k < std::ssize(kSurvivalCases); ++k) {
    const SurvivalRows rows(kSurvivalCases[k]);
    const auto whole = make_loss(rows.loss(rows.strata), rows.whole());
    const auto split =
        make_loss(rows.loss(rows.share_of(rows.strata, *this, k % 3)), rows.share(*this, k % 3));
    Random random(k);
    // The larger point spreads the risks beyond the range of a double.
    for (const double scale : {0.1, 100.0}) {
      BOOST_TEST_CONTEXT("case " << k << " at " << scale) {
        const arma::mat x = scale * random.normal(43);
        const arma::mat v = random.normal(43);
        arma::mat found;
        arma::mat expected;
        const double value = whole->evaluate(x, &expected);
        BOOST_TEST(std::abs(split->evaluate(x, &found) - value) < 1e-10 * value);
        BOOST_TEST(distance(found, expected) < 1e-9);
        BOOST_TEST(distance(split->as<HessianProducts>()->hessian_times(x, v),
                            whole->as<HessianProducts>()->hessian_times(x, v)) < 1e-9);
      }
    }
    BOOST_TEST(std::abs(split->as<SampleMean>()->perfect_fit() -
                        whole->as<SampleMean>()->perfect_fit()) < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(fits_and_baseline_hazards_are_those_of_one_process) {
  for (int k = 0; k < std::ssize(kSurvivalCases); ++k) {
    BOOST_TEST_CONTEXT("case " << k) {
      const SurvivalRows rows(kSurvivalCases[k]);
      const Choice loss = rows.loss(rows.share_of(rows.strata, *this, k % 3));
      const Data share = rows.share(*this, k % 3);
      const auto penalty = make_penalty("l1");
      const Result found = solve(*make_loss(loss, share), *penalty, 0.01, {.tolerance = 1e-10});
      const Result expected = solve(*make_loss(rows.loss(rows.strata), rows.whole()), *penalty,
                                    0.01, {.tolerance = 1e-10});
      BOOST_TEST((found.converged() && found.duality_gap), found.message);
      BOOST_TEST(std::abs(found.objective - expected.objective) < 1e-9);
      BOOST_TEST(found.iterations <= expected.iterations + 2);

      const SavedModel split = make_saved_model(loss, share, found.solution);
      const SavedModel whole =
          make_saved_model(rows.loss(rows.strata), rows.whole(), found.solution);
      BOOST_TEST(split.offset);
      BOOST_TEST(split.loss.options.number("centre") == whole.loss.options.number("centre"),
                 boost::test_tools::tolerance(1e-12));
      BOOST_TEST_REQUIRE(split.baselines.size() == whole.baselines.size());
      for (Index s = 0; s < whole.baselines.size(); ++s) {
        BOOST_TEST((split.baselines[s].stratum == whole.baselines[s].stratum));
        BOOST_TEST(distance(split.baselines[s].times, whole.baselines[s].times) == 0);
        BOOST_TEST(distance(split.baselines[s].log_hazard, whole.baselines[s].log_hazard) < 1e-9);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_hessian_sends_less_than_a_number_per_time_and_is_close) {
  SortedRows rows("", 12000, 16, Storage::kByRows);
  rows.make_survival(1e-3, false, false);
  const auto split = make_loss("cox", rows.share(*this));
  const Iterate point{arma::mat(16, 1, arma::fill::value(0.2))};
  const Subspace all{split->shape(), arma::regspace<arma::uvec>(0, 15)};
  const arma::vec v(16, arma::fill::ones);
  const arma::vec none(16, arma::fill::zeros);
  const double expected = arma::dot(v, split->as<HessianProducts>()->hessian_times(point.x, v));
  const Index before = ranks->bytes();
  const auto hessian =
      split->as<SubspaceHessian>()->hessian_on({point, all, none, v, 0}, false, nullptr);
  // A number per time and column would be 8 * 8400 * 16 bytes. The risk sums take some too.
  BOOST_TEST(ranks->bytes() - before < 8U * 8400 * 16 / 3);
  const double ratio = arma::dot(v, hessian->times(v)) / expected;
  BOOST_TEST((ratio > 0.9999 && ratio < 1.01), ratio);
}

BOOST_AUTO_TEST_CASE(whole_strata_send_nothing_for_their_times) {
  const SurvivalRows rows({1e-3, false, false, Strata::kWhole}, 8);
  const auto loss = make_loss(rows.loss(rows.share_of(rows.strata, *this)), rows.share(*this));
  const Index before = ranks->bytes();
  loss->evaluate(arma::ones(8), nullptr);
  BOOST_TEST(ranks->bytes() - before < 100U);
}

BOOST_AUTO_TEST_CASE(bad_times_on_one_rank_are_refused_on_all) {
  SurvivalRows rows(kSurvivalCases[5]);
  rows.y(159, 0) = 1e9;
  refused([&] { make_loss("cox", rows.share(*this)); }, "the start must come first");
  rows.y(159, 0) = 0;
  rows.y.col(2).zeros();
  refused([&] { make_loss("cox", rows.share(*this)); }, "there is no event");
}

BOOST_AUTO_TEST_SUITE_END()
