// Losses with parameters of their own. reference/ordinal.R prints the figures of R's MASS::polr.
#include <proxnewton/cross_validation.hpp>
#include <proxnewton/model.hpp>
#include <proxnewton/profiled_loss.hpp>

#include "tests/losses/cases.hpp"

namespace proxnewton::testing {

struct Ratings {
  arma::mat table =
      read_dataset(PROXNEWTON_SOURCE_DIR "/tests/losses/reference/samples.csv").samples.to_dense();
  arma::mat x = table.head_cols(6);
  Data data{x, arma::clamp(table.col(9), 0, 3), table.col(6), table.col(7)};
  arma::vec coefficients{3.5648931, -2.8810570, -0.8843793, 0.4090082, 1.3510683, -0.3053464};
  arma::vec cuts{-1.2304443, 0.7292091, 2.6825146};

  Model fitted(const Choice& loss = "ordinal") const {
    const Result result = solve_l1(*make_loss(loss, data), 0);
    BOOST_TEST(result.converged(), result.message);
    return make_model(loss, data, result.solution);
  }
};

BOOST_FIXTURE_TEST_SUITE(ordinal, Ratings)

BOOST_AUTO_TEST_CASE(a_saved_model_agrees_with_polr) {
  for (const int storage : {0, 1, 2}) {
    data.samples = stored_as(x, static_cast<DataMatrix::Storage>(storage));
    data.standardize = storage == 1;
    const Model model = parse_model(to_json(fitted()));
    BOOST_TEST(distance(model.coefficients, coefficients) <= 1e-6);
    BOOST_TEST(distance(own_parameters(model), cuts) <= 1e-6);
    const auto predicted = [&](Prediction kind) { return predict(model, x, kind, data.offset); };
    BOOST_TEST(distance(predicted(Prediction::kMean).row(0),
                        arma::rowvec{0.0127164, 0.0710369, 0.3082012, 0.6080454}) <= 1e-6);
    BOOST_TEST(
        distance(predicted(Prediction::kClass), arma::conv_to<arma::vec>::from(arma::index_max(
                                                    predicted(Prediction::kMean), 1))) == 0);
    const double deviance =
        score(Measure::kDeviance, model.loss, predicted(Prediction::kLinear), data);
    BOOST_TEST(std::abs(deviance - 1.1574437) <= 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(a_column_with_a_large_mean_only_moves_the_cut_points) {
  x.col(0) += 1e6;
  const Model model = fitted();
  BOOST_TEST(distance(model.coefficients, coefficients) <= 1e-6);
  BOOST_TEST(distance(own_parameters(model) - 1e6 * model.coefficients[0], cuts) <= 1e-6);
}

BOOST_AUTO_TEST_CASE(fixed_cut_points_stay) {
  const Model model = fitted({"ordinal", {{"own-parameters", cuts}}});
  BOOST_TEST(distance(model.coefficients, coefficients) <= 1e-6);
  BOOST_TEST(distance(own_parameters(parse_model(to_json(model))), cuts) == 0);
}

BOOST_AUTO_TEST_CASE(a_fold_is_scored_with_the_training_samples_cut_points) {
  ValidationSettings validation{.path = {.lambdas = {0.1, 0.0}}, .folds = arma::uvec(x.n_rows)};
  for (Index i = 0; i < x.n_rows; ++i) validation.folds[i] = i % 2;
  const Validation found = cross_validate("ordinal", {arma::mat(x.head_cols(2)), data.targets},
                                          "l1", validation, {.tolerance = 1e-10});
  BOOST_TEST(distance(found.scores.col(1), arma::vec{1.6211226, 1.7706701}) <= 1e-6);
}

// With two classes, the cut point is minus the intercept of logistic regression.
BOOST_AUTO_TEST_CASE(a_path_of_two_classes_is_the_logistic_one) {
  Random random(5);
  const arma::mat wide = random.normal(120, 600) + 1;
  const Data two{wide, arma::sign(wide.col(0) - wide.col(1) + random.normal(120))};
  const auto path_of = [&](const char* loss) {
    return solve_path(*make_loss(loss, two), *make_penalty("l1"), {.count = 12, .min_ratio = 0.1},
                      {.tolerance = 1e-11});
  };
  const Path expected = path_of("logistic");
  const Path found = path_of("ordinal");
  BOOST_TEST((found.status == Status::kConverged), found.message);
  for (Index f = 0; f < found.fits.size(); ++f) {
    const Model model = make_model("ordinal", two, found.fits[f].solution());
    BOOST_TEST(found.fits[f].duality_gap.has_value());
    BOOST_TEST(distance(arma::join_cols(model.coefficients, -own_parameters(model)),
                        expected.fits[f].solution()) <= 1e-4);
  }
}

// The slope of the loss in each cut point, from the plain formula.
BOOST_AUTO_TEST_CASE(cut_points_are_found_for_any_spread_of_predictions) {
  Random random(6);
  for (const double spread : {0.0, 1.0, 30.0, 1e3}) {
    for (const double noise : {0.05, 3.0}) {
      const arma::vec score = random.normal(3000);
      const arma::vec classes =
          arma::clamp(arma::round(3 * score + noise * random.normal(3000)), -6, 6) + 6;
      const arma::vec eta = spread * score;
      const auto loss = make_loss("ordinal", {arma::mat(score), classes});
      const arma::vec theta = loss->as<OwnParameters>()->parameters_at(eta);
      BOOST_TEST_REQUIRE(theta.n_elem == 12, spread << ", " << noise);
      const arma::vec ends = arma::join_cols(arma::vec{-kInfinity}, theta, arma::vec{kInfinity});
      arma::vec slopes(14, arma::fill::zeros);
      for (Index i = 0; i < eta.n_elem; ++i) {
        const auto y = static_cast<Index>(classes[i]);
        const double rate = 1 / std::expm1(ends[y + 1] - ends[y]);
        slopes[y + 1] -= 1 / (1 + std::exp(ends[y + 1] - eta[i])) + rate;
        slopes[y] += 1 / (1 + std::exp(eta[i] - ends[y])) + rate;
      }
      BOOST_TEST(arma::abs(slopes).max() <= 1e-8, spread << ", " << noise);
    }
  }
}

BOOST_AUTO_TEST_CASE(separable_classes_have_no_minimizer) {
  const Data apart{x, arma::clamp(arma::round(x.col(0) + x.col(1)), -1, 1)};
  const Result result = solve_l1(*make_loss("ordinal", apart), 0, 1e-6);
  BOOST_TEST((result.status == Status::kUnbounded), result.message);
}

BOOST_AUTO_TEST_CASE(bad_classes_and_cut_points_are_refused) {
  const auto fixed = [&](const arma::vec& at) {
    make_loss({"ordinal", {{"own-parameters", at}}}, data);
  };
  check_refused([&] { fixed({1, 2}); }, "has 3 parameters");
  check_refused([&] { fixed({1, 3, 2}); }, "must rise");
  check_refused([&] { predict({.loss = "ordinal", .coefficients = coefficients}, x); },
                "own-parameters");
  data.weights(arma::find(data.targets == 2)).zeros();
  check_refused([&] { make_loss("ordinal", data); }, "the class 2 has no sample");
}

// log sigma + (eta - y)^2 / (2 sigma^2) in theta = log sigma, whose minimizer is least squares'.
class NormalLikelihood : public ProfiledLoss {
 public:
  explicit NormalLikelihood(const Data& data) : ProfiledLoss(data, 1) {}
  bool convex() const override { return false; }
  void joint_terms(Samples& s, Parameters& theta) const override {
    const double precision = std::exp(-2 * theta[0]);
    for (Index i = 0; i < s.size(); ++i) {
      const double r = s.prediction[i] - s.target[i];
      s.value[i] = theta[0] + precision * r * r / 2;
      s.derivative[i] = precision * r;
      s.curvature[i] = precision;
      theta.add_derivative(i, 0, 1 - precision * r * r, -2 * precision * r);
      theta.add_curvature(i, 0, 0, 2 * precision * r * r);
    }
  }
};

BOOST_AUTO_TEST_CASE(a_users_scale_is_fitted_beside_an_intercept) {
  const arma::mat design = arma::join_rows(x, arma::ones(x.n_rows));
  for (const double unit : {1e-6, 1.0, 1e6}) {
    const arma::vec y = unit * table.col(8);
    NormalLikelihood loss({.samples = x, .targets = y});
    check_derivatives(loss, unit * Random(1).normal(7));
    const Result result = solve_l1(loss, 0);
    const arma::vec expected = arma::solve(design, y);
    BOOST_TEST(result.converged(), result.message);
    BOOST_TEST(distance(result.solution, expected) <= 1e-8 * unit);
    BOOST_TEST(std::abs(loss.parameters_at(design * expected)[0] -
                        std::log(arma::stddev(y - design * expected, 1))) <= 1e-12);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
