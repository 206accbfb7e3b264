// Scores and cross-validation on split rows, against the same in one process.
#include <proxnewton/selection.hpp>
#include <proxnewton/split_scores.hpp>

#include "tests/mpi/sorted_rows.hpp"

using namespace proxnewton;
using namespace proxnewton::testing;

namespace {

ValidationSettings few_fits(Measure measure) {
  return {.path = {.count = 4, .min_ratio = 0.1}, .measure = measure, .fold_count = 3, .seed = 5};
}

void check_same_choice(const Validation& split, const Validation& whole) {
  BOOST_TEST(to_string(split.status) == "converged", split.message);
  BOOST_TEST(whole.scores.is_finite());
  BOOST_TEST(distance(split.scores, whole.scores) < 1e-5);
  BOOST_TEST(distance(split.standard_error, whole.standard_error) < 1e-5);
  BOOST_TEST((split.best == whole.best && split.one_standard_error == whole.one_standard_error));
  BOOST_TEST(split.notes == whole.notes);
}

const Settings kTight{.tolerance = 1e-12};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(validating, World)

BOOST_AUTO_TEST_CASE(every_measure_is_that_of_one_process) {
  int idle = 0;
  for (const std::string name :
       {"logistic", "proportions", "multinomial", "poisson", "quantile", "ordinal", "cox"}) {
    SortedRows rows(name == "ordinal" ? "multinomial" : name, 90, 8, Storage::kByRows);
    rows.complicate();
    Random random(1);
    // Rounded, so that scores are tied across ranks.
    const arma::mat prediction = arma::round(2 * random.normal(90, name == "multinomial" ? 3 : 1));
    Choice whole(name == "proportions" ? "logistic" : name);
    if (name == "proportions") rows.y /= 3;
    if (name == "ordinal") whole.options.set("own-parameters", arma::mat{{-1.0, 0.5}});
    Choice own = whole;
    idle = (idle + 1) % 3;
    if (name == "cox") {
      rows.make_survival(4, true, false);
      const arma::mat strata = arma::sign(random.normal(90));
      whole.options.set("strata", strata);
      own.options.set("strata", rows.share_of(strata, *this, idle));
    }
    for (const Measure measure : measures_for(registry().describe(Role::kLoss, whole.name))) {
      const double found = split_score(measure, own, rows.share_of(prediction, *this, idle),
                                       rows.share(*this, idle));
      BOOST_TEST(std::abs(found - score(measure, whole, prediction, rows.whole())) < 1e-12,
                 name << ", " << to_string(measure) << ": " << found);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_folds_and_the_curve_are_those_of_one_process) {
  using enum Measure;
  int idle = 0;
  for (const auto& [name, measure] :
       std::vector<std::pair<std::string, Measure>>{{"logistic", kAuc},
                                                    {"multinomial", kDeviance},
                                                    {"squared", kAbsoluteError},
                                                    {"cox", kDeviance},
                                                    {"cox", kConcordance}}) {
    BOOST_TEST_CONTEXT(name << ", " << to_string(measure)) {
      idle = (idle + 1) % 3;
      SortedRows rows(name, 120, 10, idle == 0 ? Storage::kSparse : Storage::kByRows);
      if (name != "squared") rows.complicate();
      if (name == "cox") rows.make_survival(3, measure == kDeviance, false);
      // Below the largest lambda, where rounding decides whether all scores are tied.
      ValidationSettings settings = few_fits(measure);
      settings.path.lambdas = {0.05, 0.02, 0.01};
      const Validation whole = cross_validate(name, rows.whole(), "l1", settings, kTight);
      const Validation split =
          cross_validate(name, rows.share(*this, idle), "l1", settings, kTight);
      check_same_choice(split, whole);
      BOOST_TEST(
          distance(arma::conv_to<arma::vec>::from(split.folds),
                   rows.share_of(arma::conv_to<arma::vec>::from(whole.folds), *this, idle)) == 0);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_grid_takes_given_folds_that_a_rank_may_lack) {
  // Three classes, since an even count leaves the lasso's coefficients undetermined.
  SortedRows rows("logistic", 120, 8, Storage::kByColumns);
  rows.y[119] = 2;
  arma::vec folds(120);
  for (Index i = 0; i < 120; ++i) folds[i] = static_cast<double>(i < 30 ? 7 : i % 3);
  const GridSettings grid{.axes = {{Role::kPenalty, "l1-ratio", {0.5, 1}}}, .adaptive = true};
  const auto search = [&](const Data& data, const arma::mat& own) {
    ValidationSettings settings = few_fits(Measure::kSquaredError);
    settings.folds = arma::conv_to<arma::uvec>::from(own);
    return cross_validate_grid("multinomial", data, "elastic-net", grid, settings, kTight);
  };
  const GridValidation whole = search(rows.whole(), folds);
  const GridValidation split = search(rows.share(*this), rows.share_of(folds, *this));
  check_same_choice(split, whole);
  BOOST_TEST(split.winner == whole.winner);
  BOOST_TEST(mentions(split.notes.at(0), "never held out"));
}

BOOST_AUTO_TEST_CASE(relaxed_fits_are_scored_alike) {
  const SortedRows rows("squared", 90, 8, Storage::kByColumns);
  const auto search = [&](const Data& data) {
    ValidationSettings settings = few_fits(Measure::kDeviance);
    settings.path.lambdas = {0.2, 0.05};
    return cross_validate_grid("squared", data, "l1", {.relax = {0, 1}}, settings, kTight);
  };
  check_same_choice(search(rows.share(*this)), search(rows.whole()));
}

BOOST_AUTO_TEST_CASE(what_stops_or_fails_one_rank_ends_all) {
  SortedRows rows("poisson", 60, 8, Storage::kByColumns);
  ValidationSettings settings = few_fits(Measure::kDeviance);
  settings.callback = [&](Index done, Index /*total*/) { return !last || done < 6; };
  BOOST_TEST(to_string(cross_validate("poisson", rows.share(*this), "l1", settings).status) ==
             "cancelled");
  settings = few_fits(Measure::kDeviance);
  settings.folds.zeros(last ? 1 : rows.share(*this).samples.rows());
  refused([&] { cross_validate("poisson", rows.share(*this), "l1", settings); }, "fold numbers");
  rows.y.zeros();
  rows.y[0] = 1;
  refused([&] { cross_validate("poisson", rows.share(*this), "l1", few_fits(Measure::kDeviance)); },
          "every target of positive weight is zero");
}

BOOST_AUTO_TEST_SUITE_END()
