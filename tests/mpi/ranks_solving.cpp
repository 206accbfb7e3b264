#include <numeric>
#include <proxnewton/linear_model.hpp>
#include <proxnewton/path.hpp>
#include <proxnewton/smooth_combinators.hpp>

#include "tests/mpi/sorted_rows.hpp"

using namespace proxnewton;
using namespace proxnewton::testing;

namespace {

struct MpiSession {
  MpiSession() {
    int threading = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &threading);
  }
  ~MpiSession() { MPI_Finalize(); }
};

// A user's own loss, which knows nothing of ranks: log cosh(eta - y).
class LogCosh : public LinearModelLoss {
 public:
  using LinearModelLoss::LinearModelLoss;
  void terms(Samples& s) const override {
    if (calls_left-- == 0) throw std::runtime_error("out of patience");
    for (Index i = 0; i < s.size(); ++i) {
      const double r = s.prediction[i] - s.target[i];
      s.value[i] = std::log(std::cosh(r));
      s.derivative[i] = std::tanh(r);
      s.curvature[i] = 1 - s.derivative[i] * s.derivative[i];
    }
  }
  void conjugates(Samples& s) const override {
    const auto part = [](double d) { return d == -1 ? 0 : (1 + d) * std::log1p(d) / 2; };
    for (Index i = 0; i < s.size(); ++i) {
      const double d = s.derivative[i];
      s.value[i] = std::abs(d) > 1 ? kInfinity : d * s.target[i] + part(d) + part(-d);
    }
  }
  mutable std::atomic<long> calls_left = -1;
};

void check_same_optimum(const Report& split, const Report& alone) {
  BOOST_TEST(split.converged(), split.message);
  BOOST_TEST(alone.converged(), alone.message);
  BOOST_TEST(std::abs(split.objective - alone.objective) <= 1e-9 * std::abs(alone.objective));
  BOOST_TEST(split.duality_gap.has_value() == alone.duality_gap.has_value());
  BOOST_TEST((split.components == alone.components));
  // A Hessian that missed a rank's rows would reach the optimum too, but slowly.
  BOOST_TEST(split.iterations <= alone.iterations + alone.iterations / 2 + 4);
}

struct SplitCase {
  std::string loss;
  Index rows;
  Index columns;
  Storage storage;
  bool complicated = false;
  std::string hessian = "auto";
  std::string penalty = "l1";
};

const std::vector<SplitCase> kSplitCases{
    {"logistic", 400, 30, Storage::kByColumns},
    {"logistic", 400, 30, Storage::kByRows, true},
    {"logistic", 400, 30, Storage::kSparse, true},
    {"logistic", 600, 900, Storage::kSparse, false, "auto", "ridge"},
    {"logistic", 200, 30, Storage::kSparse, false, "lbfgs"},
    {"squared", 300, 70, Storage::kByColumns, true, "exact"},
    {"squared", 24, 300, Storage::kByRows, false, "auto", "ridge"},
    {"multinomial", 240, 12, Storage::kByRows},
    {"multinomial", 240, 300, Storage::kSparse, false, "auto", "ridge"},
    {"poisson", 300, 20, Storage::kSparse, true},
    {"huber", 300, 20, Storage::kByColumns, true}};

}  // namespace

BOOST_TEST_GLOBAL_FIXTURE(MpiSession);

BOOST_FIXTURE_TEST_SUITE(solving, World)

BOOST_AUTO_TEST_CASE(short_and_long_messages_arrive) {
  for (const Index length : {0, 30, 31, 1000}) {
    std::vector<double> sums(length, rank + 1);
    std::vector<double> largest = sums;
    std::vector<float> singles(2 * length, 0.5F);
    ranks->sum(sums);
    ranks->max(largest);
    ranks->sum(singles);
    BOOST_TEST(sums == std::vector<double>(length, size * (size + 1) / 2.0));
    BOOST_TEST(largest == std::vector<double>(length, size));
    BOOST_TEST(singles == std::vector<float>(2 * length, 0.5F * static_cast<float>(size)));
  }
  BOOST_TEST(ranks->rounds() == 18U);
  BOOST_TEST(ranks->bytes() == 3U * 8 * 1061);
  const auto text_of = [](Index from) {
    return std::string(200 * from, static_cast<char>('a' + from));
  };
  const std::vector<std::string> texts = ranks->gather(text_of(rank));
  for (int from = 0; from < size; ++from) BOOST_TEST(texts.at(from) == text_of(from));
}

BOOST_AUTO_TEST_CASE(split_rows_reach_the_optimum_of_one_process) {
  for (Index k = 0; k < kSplitCases.size(); ++k) {
    const SplitCase& c = kSplitCases[k];
    BOOST_TEST_CONTEXT("case " << k << ", " << c.loss) {
      SortedRows problem(c.loss, c.rows, c.columns, c.storage);
      if (c.complicated) problem.complicate();
      const Settings settings{.components = {.hessian = c.hessian}, .tolerance = 1e-10};
      const auto penalty = make_penalty(c.penalty);
      const auto whole = make_loss(c.loss, problem.whole());
      const Result split = solve(*make_loss(c.loss, problem.share(*this, static_cast<int>(k % 3))),
                                 *penalty, 0.01, settings);
      check_same_optimum(split, solve(*whole, *penalty, 0.01, settings));
      const Result measured =
          solve(*whole, *penalty, 0.01, {.max_iterations = 0, .start = split.solution});
      BOOST_TEST(std::abs(measured.objective - split.objective) <= 1e-9 * split.objective);
    }
  }
}

BOOST_AUTO_TEST_CASE(hessians_are_those_of_all_rows) {
  for (const SplitCase& c : {SplitCase{"multinomial", 40, 5, Storage::kByColumns},
                             {"logistic", 40, 9, Storage::kSparse},
                             {"student-t", 12, 300, Storage::kByRows},
                             {"logistic", 60, 2000, Storage::kSparse},
                             {"multinomial", 60, 700, Storage::kSparse}}) {
    const SortedRows problem(c.loss, c.rows, c.columns, c.storage);
    const auto split = make_loss(c.loss, problem.share(*this));
    const Shape shape = split->shape();
    Random random(3);
    const Iterate point{random.normal(shape.rows, shape.columns)};
    Subspace all{shape, arma::uvec(shape.size())};
    std::iota(all.coordinates.begin(), all.coordinates.end(), 0);
    const arma::vec v = random.normal(shape.size());
    const arma::vec none(shape.size());
    const arma::mat expected = make_loss(c.loss, problem.whole())
                                   ->as<HessianProducts>()
                                   ->hessian_times(point.x, all.embed(v));
    const auto hessian =
        split->as<SubspaceHessian>()->hessian_on({point, all, none, none, 0}, true, nullptr);
    BOOST_TEST(distance(all.embed(hessian->times(v)), expected) < 1e-10,
               c.loss << " of " << c.columns);
    BOOST_TEST(distance(split->as<HessianProducts>()->hessian_times(point.x, all.embed(v)),
                        expected) < 1e-10);
  }
}

BOOST_AUTO_TEST_CASE(a_path_is_screened_and_has_the_same_fits) {
  for (const SplitCase& c :
       {SplitCase{"squared", 80, 120, Storage::kByRows}, {"logistic", 200, 60, Storage::kSparse}}) {
    const SortedRows problem(c.loss, c.rows, c.columns, c.storage);
    const auto path_of = [&](const Data& data) {
      return solve_path(*make_loss(c.loss, data), *make_penalty("l1"),
                        {.count = 8, .min_ratio = 0.1}, {.tolerance = 1e-10});
    };
    const Path split = path_of(problem.share(*this, 0));
    const Path alone = path_of(problem.whole());
    for (Index k = 0; k < 8; ++k) check_same_optimum(split.fits.at(k), alone.fits.at(k));
    BOOST_TEST(split.fits.back().shortcuts == alone.fits.back().shortcuts);
  }
}

BOOST_AUTO_TEST_CASE(a_users_loss_keeps_its_certificate_and_needs_few_rounds) {
  const SortedRows problem("", 300, 200, Storage::kByColumns);
  LogCosh split(problem.share(*this));
  LogCosh whole(problem.whole());
  const Result result = solve(split, *make_penalty("l1"), 0.02, {.tolerance = 1e-10});
  check_same_optimum(result, solve(whole, *make_penalty("l1"), 0.02, {.tolerance = 1e-10}));
  BOOST_TEST(result.duality_gap.has_value());
  BOOST_TEST(ranks->rounds() < 40 * (result.iterations + 1));
}

BOOST_AUTO_TEST_CASE(what_stops_one_rank_stops_all) {
  const SortedRows problem("logistic", 200, 20, Storage::kByColumns);
  const auto loss = make_scaled(make_loss("logistic", problem.share(*this)), 2);
  const auto penalty = make_penalty("l1");
  const auto status = [&](const Settings& own) {
    return to_string(solve(*loss, *penalty, 0.01, last ? own : Settings()).status);
  };
  const std::atomic<bool> interrupt = true;
  BOOST_TEST(status({.max_seconds = 0}) == "time-limit");
  BOOST_TEST(status({.interrupt = &interrupt}) == "cancelled");
  BOOST_TEST(status({.callback = [](const IterationRecord& record, const arma::mat&) {
               return record.iteration < 2;
             }}) == "cancelled");
  BOOST_TEST(status({.threads = 2}) == "converged");
  BOOST_TEST(solve_path(*loss, *penalty, {.callback = [&](const Fit&, Index) {
               return !last;
             }}).fits.size() == 1U);
}

BOOST_AUTO_TEST_CASE(separable_classes_are_recognized) {
  SortedRows problem("logistic", 40, 5, Storage::kByColumns);
  for (Index i = 0; i < 40; ++i) problem.x(i, 0) = problem.y[i];
  BOOST_TEST(to_string(solve(*make_loss("logistic", problem.share(*this)), *make_penalty("l1"), 0)
                           .status) == "unbounded");
}

BOOST_AUTO_TEST_CASE(a_loss_that_throws_on_one_rank_fails_on_all) {
  LogCosh loss(SortedRows("", 100, 10, Storage::kByColumns).share(*this));
  if (last) loss.calls_left = 3;
  const Result result = solve(loss, *make_penalty("l1"), 0.01);
  BOOST_TEST(to_string(result.status) == "component-failed");
  BOOST_TEST(mentions(result.message, "out of patience"), result.message);
}

BOOST_AUTO_TEST_CASE(ranks_that_disagree_are_told_so) {
  if (size > 1) {
    const auto loss =
        make_loss("squared", SortedRows("", 100, 10, Storage::kByColumns).share(*this));
    const Result result = solve(*loss, *make_penalty("l1"), last ? 0.01 : 0.02);
    BOOST_TEST(mentions(result.message, "they need the same"), result.message);
    ranks = std::make_shared<MpiCommunicator>();
    refused(
        [&] {
          make_loss("squared", SortedRows("", 20, last ? 5 : 6, Storage::kSparse).share(*this));
        },
        "the ranks differ");
  }
  std::vector<double> values(size == 1 || last ? 100 : 200);
  if (size > 1) BOOST_CHECK_THROW(ranks->sum(values), Error);
  BOOST_TEST(ranks->failed() == (size > 1));
}

BOOST_AUTO_TEST_CASE(bad_data_on_one_rank_are_refused_on_all) {
  SortedRows problem("poisson", 40, 5, Storage::kByColumns);
  problem.y[39] = -1;
  refused([&] { make_loss("poisson", problem.share(*this)); }, "must not be negative");
  problem.x(39, 2) = kInfinity;
  refused([&] { const LogCosh loss(problem.share(*this)); }, "values must be finite");
  problem.x(39, 2) = 0;
  problem.y.ones();
  refused([&] { make_loss("logistic", problem.share(*this)); }, "only one class");
  problem.y[0] = 0;
  refused([&] { make_loss("ordinal", problem.share(*this)); }, "cannot be split");
  refused([&] { make_loss("negative-binomial", problem.share(*this)); }, "cannot be split");
  LogCosh coupled(problem.share(*this), 1, LinearModelLoss::Coupling::kSamples);
  refused([&] { solve(coupled, *make_penalty("l1"), 0.1); }, "cannot be split");
  refused(
      [&] {
        make_loss("logdet",
                  {.covariance = arma::mat(3, 3, arma::fill::eye), .communicator = ranks});
      },
      "cannot be split");
}

BOOST_AUTO_TEST_SUITE_END()
