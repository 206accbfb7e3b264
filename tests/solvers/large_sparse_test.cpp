// Sparse data with too many entries for a copy by columns, so that all work is done from the rows.
#include <proxnewton/path.hpp>

#include "tests/support.hpp"

namespace proxnewton::testing {
namespace {

// Classes drawn from a softmax of the first six features. Some rows are empty, and some weigh
// nothing, so that a sample of rows has gaps.
struct LargeSparse {
  static constexpr Index kSamples = 90000;
  static constexpr Index kFeatures = 2000;

  explicit LargeSparse(Index classes) : indicators(kSamples, classes), y(kSamples), weights(y) {
    Random random(classes);
    const arma::mat planted = 3 * random.normal(6, classes);
    for (Index i = 0; i < kSamples; ++i) {
      arma::rowvec scores(classes);
      for (Index j = random.below(40); j < kFeatures && i % 97 != 0; j += 1 + random.below(80)) {
        indices.push_back(static_cast<std::uint32_t>(j));
        values.push_back(static_cast<double>(random.below(2001)) / 1000 - 1);
        if (j < 6) scores += values.back() * planted.row(j);
      }
      starts.push_back(values.size());
      for (double& score : scores) score -= std::log(-std::log(random.uniform(1e-12, 1)));
      y[i] = static_cast<double>(scores.index_max());
      indicators(i, scores.index_max()) = 1;
      weights[i] = random.below(20) == 0 ? 0 : 1;
    }
  }

  Data data() const {
    return {.samples = DataMatrix(SparseRows{kFeatures, starts, indices, values}),
            .targets = y,
            .weights = weights};
  }

  // The largest violation of the optimality conditions, over lambda. A single column of
  // coefficients is the second class's against the first.
  double violation(const arma::mat& solution, double lambda) const {
    arma::mat odds(kSamples, solution.n_cols);
    for (Index k = 0; k < solution.n_cols; ++k) {
      const double* w = solution.colptr(k);
      double* eta = odds.colptr(k);
      for_each_entry([&](Index i, Index j, double value) { eta[i] += value * w[j]; });
      odds.col(k) = arma::exp(odds.col(k) + w[kFeatures]);
    }
    const arma::vec totals = arma::sum(odds, 1) + (solution.n_cols == 1 ? 1 : 0);
    double worst = 0;
    for (Index k = 0; k < solution.n_cols; ++k) {
      const arma::vec observed = indicators.col(indicators.n_cols - solution.n_cols + k);
      const arma::vec residual = weights % (odds.col(k) / totals - observed) / arma::accu(weights);
      std::vector<double> slopes(kFeatures);
      const double* r = residual.memptr();
      for_each_entry([&](Index i, Index j, double value) { slopes[j] += value * r[i]; });
      worst = std::max(worst, std::abs(arma::accu(residual)));
      for (Index j = 0; j < kFeatures; ++j) {
        const double w = solution(j, k);
        worst = std::max(worst, w == 0 ? std::abs(slopes[j]) - lambda
                                       : std::abs(slopes[j] + std::copysign(lambda, w)));
      }
    }
    return worst / lambda;
  }

  template <class Visit>
  void for_each_entry(Visit visit) const {
    for (Index i = 0; i < kSamples; ++i) {
      for (Index k = starts[i]; k < starts[i + 1]; ++k) visit(i, indices[k], values[k]);
    }
  }

  std::vector<std::uint64_t> starts{0};
  std::vector<std::uint32_t> indices;
  std::vector<double> values;
  arma::mat indicators;
  arma::vec y, weights;
};

// A wrong Hessian would reach the optimum too, but not in so few steps.
Result check_solves(const LargeSparse& problem, const char* loss, double lambda) {
  BOOST_TEST(problem.values.size() > 4000000);
  Result result =
      solve(*make_loss(loss, problem.data()), *make_penalty("l1"), lambda, {.tolerance = 1e-8});
  BOOST_TEST(result.converged(), result.message);
  BOOST_TEST(result.iterations <= 12);
  BOOST_TEST(problem.violation(result.solution, lambda) < 1e-4);
  return result;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(large_sparse_data)

BOOST_AUTO_TEST_CASE(few_and_many_features_meet_the_optimality_conditions) {
  const LargeSparse problem(2);
  BOOST_TEST(check_solves(problem, "logistic", 7e-4).nonzeros < 10);
  BOOST_TEST(check_solves(problem, "logistic", 2e-4).nonzeros > 200);
}

BOOST_AUTO_TEST_CASE(a_feature_serves_several_classes) {
  BOOST_TEST(check_solves(LargeSparse(3), "multinomial", 7e-4).nonzeros > 6);
}

BOOST_AUTO_TEST_CASE(a_path_meets_the_optimality_conditions) {
  const LargeSparse problem(2);
  const Path path = solve_path(*make_loss("logistic", problem.data()), *make_penalty("l1"),
                               {.lambdas = {9e-4, 7e-4, 5e-4, 4e-4}}, {.tolerance = 1e-8});
  BOOST_TEST(path.fits.size() == 4);
  for (const Fit& fit : path.fits) BOOST_TEST(problem.violation(fit.solution(), fit.lambda) < 1e-4);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
