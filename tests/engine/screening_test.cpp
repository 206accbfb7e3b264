// What makes a path's passes and checks cheap, against plain arithmetic.
#include "core/kernels/samples.hpp"
#include "core/linear/engine.hpp"
#include "core/linear/hessian/growing_gram.hpp"
#include "core/linear/screening/coarse_copy.hpp"
#include "core/numeric/scan.hpp"
#include "core/numeric/square_buffer.hpp"
#include "tests/solvers/regression.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(screening)

BOOST_AUTO_TEST_CASE(a_coarse_copy_keeps_within_its_error) {
  Random random(1);
  for (const Index rows : {3, 512, 1101}) {
    arma::mat x = random.normal(rows, 70) + 2;
    x.col(1) *= 1e100;
    x.col(2).fill(5);
    x(0, 3) = 1e4;
    const arma::vec weights(rows, arma::fill::value(1.0 / static_cast<double>(rows)));
    arma::mat residuals = random.normal(rows, 4);
    residuals.col(1) *= 1e-90;
    residuals.col(2).zeros();
    const arma::vec lengths = arma::sum(arma::abs(residuals)).t();
    const arma::uvec features = arma::regspace<arma::uvec>(1, 69);
    const arma::mat expected = (x.each_row() - arma::mean(x)).t() * residuals;
    for (const auto storage : kStorages) {
      const Design design({stored_as(x, storage), arma::zeros(rows)}, weights);
      arma::mat found(features.n_elem, residuals.n_cols);
      CoarseCopy(design).visit_products(
          features, residuals, lengths, [&](Range run, Range few, const arma::mat& tile) {
            found.submat(run.begin, few.begin, arma::size(tile)) = tile;
          });
      for (const Index j : features) {
        const Design::Column& column = design.columns()[j];
        const arma::rowvec error = found.row(j - 1) * CoarseCopy::step(column) - expected.row(j);
        BOOST_TEST(arma::all(arma::abs(error) <= CoarseCopy::error(column) * lengths.t()));
        BOOST_TEST(CoarseCopy::error(column) <= 1e-4 * arma::abs(x.col(j)).max());
      }
    }
  }
}

// The gradient at a point in a focus of three features, as deferred with this leeway and as it is.
std::pair<arma::vec, arma::vec> deferred_and_true(SmoothFunction& loss, const Leeway& leeway) {
  const arma::uvec rows{0, 4, 9};
  auto& checks = *loss.as<Screening>();
  arma::mat x = loss.initial_point();
  x.rows(rows) = arma::vec{0.3, -0.2, 0.1};
  checks.focus(rows);
  LinearEngine::rough_screening(loss)->allow(leeway);
  checks.defer(x, {});
  arma::mat deferred = checks.deferred_gradients().at(0);
  checks.focus(std::nullopt);
  arma::mat gradient;
  loss.evaluate(x, &gradient);
  deferred.rows(rows) = gradient.rows(rows);
  return {deferred, gradient};
}

BOOST_AUTO_TEST_CASE(rough_gradients_are_bounds) {
  for_each_regression(60, 1100, 1, [](const Regression& problem) {
    const auto [rough, exact] = deferred_and_true(*problem.make(), {0.1, 0, 100});
    BOOST_TEST(arma::min(arma::abs(rough) - arma::abs(exact)) >= -1e-13);
    BOOST_TEST(arma::abs(rough - exact).max() <= 0.01);
    BOOST_TEST(arma::abs(rough - exact).max() > 1e-9);
  });
}

BOOST_AUTO_TEST_CASE(only_negligible_columns_are_left_unread) {
  for_each_regression(200, 300, 0.01, [](const Regression& problem) {
    const auto loss = problem.make(DataMatrix::Storage::kSparse);
    Index most_unread = 0;
    for (const double level : {0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0}) {
      const auto [rough, exact] = deferred_and_true(*loss, {0, level, 100});
      const arma::uvec unread = arma::find(arma::abs(rough - exact) > 1e-13);
      BOOST_TEST(rough(unread).eval().is_zero() == !unread.empty());
      BOOST_TEST(arma::all(arma::abs(exact(unread)) <= level));
      most_unread = std::max(most_unread, unread.n_elem);
    }
    BOOST_TEST(most_unread > 100U);
  });
}

// The points bend away from a line, and the level is one that a tenth of the entries exceed.
BOOST_AUTO_TEST_CASE(only_harmless_entries_are_interpolated) {
  for_each_regression(40, 400, 1, [](const Regression& problem) {
    const auto loss = problem.make();
    const arma::uvec rows{0, 4, 9};
    std::vector<arma::mat> points(9, loss->initial_point());
    std::vector<arma::mat> exact(9);
    for (Index k = 0; k < 9; ++k) {
      const double t = static_cast<double>(k) / 50;
      points[k].rows(rows) = arma::vec{t, std::abs(t - 0.04) / 4, t * t};
      loss->evaluate(points[k], &exact[k]);
      exact[k].rows(rows).zeros();
    }
    const double harmless = arma::vec(arma::sort(arma::abs(exact[2])))[360];
    auto& checks = *loss->as<Screening>();
    checks.focus(rows);
    LinearEngine::rough_screening(*loss)->allow({harmless, 1e-300, 100});
    for (const arma::mat& x : points) checks.defer(x, {});
    const std::vector<arma::mat> deferred = checks.deferred_gradients();
    Index estimates = 0;
    for (Index k = 0; k < 9; ++k) {
      const arma::uvec off = arma::find(arma::abs(deferred.at(k) - exact[k]) > 1e-12);
      BOOST_TEST(arma::accu(arma::abs(exact[k](off)) > harmless) == 0U);
      BOOST_TEST(arma::accu(arma::abs(deferred[k](off)) > harmless) == 0U);
      BOOST_TEST(arma::abs(deferred[k] - exact[k]).max() <= 0.1 * harmless);
      estimates += off.n_elem;
    }
    BOOST_TEST(estimates > 1000U);
  });
}

// Under a bound, the sign of a gradient matters.
BOOST_AUTO_TEST_CASE(wide_paths_agree_with_those_that_screen_nothing) {
  for (const char* name : {"squared", "logistic"}) {
    const Regression problem(name, 50, 1300, 1, 7);
    for (const Choice& choice : {Choice{"l1"}, Choice{"l1", {{"lower", 0}}}}) {
      const PathSettings lambdas{.count = 70, .min_ratio = 0.05};
      const Path path =
          solve_path(*problem.make(), *make_penalty(choice), lambdas, {.tolerance = 1e-9});
      for (const Index k : {20, 45, 69}) {
        const Result single = solve(*problem.make(), *make_penalty(choice), path.fits.at(k).lambda,
                                    {.tolerance = 1e-11});
        BOOST_TEST(std::abs(path.fits[k].objective / single.objective - 1) <= 1e-8);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(tall_columns_give_the_gradient_in_one_pass) {
  const Regression problem("logistic", 17001, 5, 1, 2);
  const arma::mat point = 0.1 * Random(3).normal(6);
  arma::mat fused, by_rows;
  problem.make(kStorages[0])->evaluate(point, &fused);
  problem.make(kStorages[1])->evaluate(point, &by_rows);
  BOOST_TEST(arma::abs(fused - by_rows).max() <= 1e-13);
}

BOOST_AUTO_TEST_CASE(logistic_kernels_agree_with_cmath) {
  const arma::vec sizes = arma::exp10(arma::linspace(-20, 2.8, 301));
  const arma::vec eta = arma::join_cols(sizes, -sizes, arma::vec{0, 800, -800});
  const arma::vec y(eta.n_elem, arma::fill::ones);
  arma::vec value(eta.n_elem), first(eta.n_elem), second(eta.n_elem), conjugate(eta.n_elem);
  kernels::logistic_terms(eta.memptr(), y.memptr(), eta.n_elem, value.memptr(),
                          {first.memptr(), second.memptr()});
  kernels::logistic_conjugates(first.memptr(), y.memptr(), eta.n_elem, conjugate.memptr());
  const auto near = [](double found, double expected) {
    return std::abs(found - expected) <= 2e-15 * std::abs(expected) + 1e-290;
  };
  for (Index i = 0; i < eta.n_elem; ++i) {
    BOOST_TEST_INFO_SCOPE("at " << eta[i]);
    const double p = 1 / (1 + std::exp(eta[i]));
    BOOST_TEST(near(value[i], std::log1p(std::exp(-std::abs(eta[i]))) + std::max(-eta[i], 0.0)));
    BOOST_TEST(near(first[i], -p));
    BOOST_TEST(near(second[i], p / (1 + std::exp(-eta[i]))));
    const double q = -first[i];
    BOOST_TEST(near(conjugate[i], q > 0 && q < 1 ? q * std::log(q) + (1 - q) * std::log1p(-q) : 0));
  }
  const arma::vec outside{0.1, -1.1, kNaN};
  kernels::logistic_conjugates(outside.memptr(), y.memptr(), 3, conjugate.memptr());
  BOOST_TEST(arma::all(conjugate.head(3) == kInfinity));
}

// At s times the gradient, the true gap is the most by which g falls below that line.
BOOST_AUTO_TEST_CASE(the_gap_of_cox_is_a_bound_of_second_order) {
  Random random(4);
  const arma::mat x = random.normal(60, 3);
  arma::mat targets(60, 2);
  arma::vec weights(60);
  for (Index i = 0; i < 60; ++i) {
    targets.row(i) = {std::floor(random.uniform(1, 25)), i % 3 == 0 ? 0.0 : 1.0};
    weights[i] = random.uniform(0.3, 2);
  }
  for (const char* ties : {"efron", "breslow"}) {
    const auto loss = make_loss({"cox", {{"ties", ties}}}, {x, targets, weights});
    const arma::mat at = arma::vec{1, -0.5, 0.3};
    arma::mat gradient;
    const double value = loss->evaluate(at, &gradient);
    const auto bound = [&](double s) {
      return loss->as<LossDual>()->dual_point(at, gradient, {}).value().gap(s);
    };
    for (const double s : {0.0, 0.5, 0.99}) {
      const auto tilted = make_smooth_function({3}, [&](const arma::mat& w, arma::mat* slope) {
        const double own = loss->evaluate(w, slope);
        if (slope != nullptr) *slope -= s * gradient;
        return own - s * arma::dot(gradient, w - at);
      });
      const double gap = value - solve(*tilted, *make_penalty("none"), 0).objective;
      BOOST_TEST((gap > 0 && gap <= bound(s)));
    }
    BOOST_TEST(bound(1 - 1e-6) <= 0.011 * bound(1 - 1e-5));
  }
}

BOOST_AUTO_TEST_CASE(a_gram_matrix_and_its_factor_survive_the_loss_of_idle_slots) {
  const arma::mat x = Random(6).normal(120, 150);
  const Design design({.samples = x, .targets = arma::zeros(120), .intercept = false},
                      arma::vec(120).fill(1.0 / 120));
  RowSample sample{.scale = 1};
  for (Index i = 0; i < x.n_rows; ++i) sample.rows.push_back(i);
  sample.terms.push_back({arma::ones(120), 1, true});
  GrowingGram<double> gram;
  gram.restart(design, sample);
  const auto span = [](Index first, Index step, Index last) {
    return arma::regspace<arma::uvec>(first, step, last);
  };
  for (const arma::uvec& wanted : {span(0, 1, 99), span(0, 3, 149), span(0, 7, 149)}) {
    gram.drop_idle(design, wanted);
    BOOST_TEST(gram.slots_for(wanted) == wanted.n_elem);
    GramCurvature<double>& curvature = gram.cover(design, wanted);
    const arma::vec v = Random(7).normal(wanted.n_elem);
    const arma::vec product = x.cols(wanted).t() * (x.cols(wanted) * v);
    BOOST_TEST(arma::abs(curvature.times(v) - product).max() <= 1e-10);
    const Face face{.coordinates = first_indices(v.n_elem), .curvature = arma::zeros(v.n_elem)};
    BOOST_TEST(arma::abs(curvature.preconditioner(face, 0)(product) - v).max() <= 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(a_factor_forgets_where_its_renumbered_members_were) {
  FaceFactor<double> factor;
  arma::uvec members = first_indices(300);
  const auto identity = [&](Index column, std::span<const Index> rows, double* out) {
    BOOST_TEST_REQUIRE(*std::ranges::max_element(rows) < members.n_elem);
    for (const Index row : rows) *out++ = row == column ? 1 : 0;
  };
  BOOST_TEST(factor.cover(members, 300, 0, identity));
  // The last member takes the number of one of the nine before it, which go.
  std::vector<Index> numbers(members.begin(), members.end());
  std::fill_n(numbers.begin() + 290, 9, 291);
  numbers[299] = 290;
  factor.renumber(numbers, 291);
  members = first_indices(292);
  BOOST_TEST(factor.cover(members, 292, 0, identity));
  const arma::vec v = Random(1).normal(292);
  BOOST_TEST(arma::abs(factor.solve(v) - v).max() <= 1e-12);
}

BOOST_AUTO_TEST_CASE(a_square_buffer_keeps_its_entries_as_it_grows) {
  SquareBuffer<double> buffer;
  const arma::mat entries = Random(1).normal(200, 200);
  for (Index kept = 0; kept < 200; kept += 10) {
    buffer.resize(kept + 10, kept);
    const arma::mat all(buffer.column(0), buffer.stride(), kept);
    BOOST_TEST(
        (kept == 0 || same_bits(all.head_rows(kept), entries.submat(0, 0, kept - 1, kept - 1))));
    for (Index j = 0; j < kept + 10; ++j)
      std::copy_n(entries.colptr(j), kept + 10, buffer.column(j));
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
