// Small random problems for any registered loss, made from its Description alone.
#pragma once

#include <proxnewton/check_loss.hpp>

#include "tests/support.hpp"

namespace proxnewton::testing {

inline double distance(const arma::mat& a, const arma::mat& b) {
  BOOST_REQUIRE(arma::size(a) == arma::size(b));
  BOOST_REQUIRE((a.is_finite() && b.is_finite()));
  return a.empty() ? 0 : arma::abs(a - b).max();
}

inline void check_derivatives(SmoothFunction& loss, const arma::mat& x) {
  const LossCheck report = check_loss(loss, x);
  BOOST_TEST(report.passed(), (report.passed() ? "" : report.failures[0]));
}

inline arma::mat gradient_at(SmoothFunction& loss, const arma::mat& x) {
  arma::mat gradient;
  BOOST_REQUIRE(std::isfinite(loss.evaluate(x, &gradient)));
  return gradient;
}

// On the user's scale.
inline double value_at(SmoothFunction& loss, const arma::mat& coefficients) {
  const auto* own = loss.as<Parameterized>();
  return loss.evaluate(own == nullptr ? coefficients : own->from_user(coefficients), nullptr);
}

// A random point well inside the domain.
inline arma::mat point_inside(SmoothFunction& loss, Random& random) {
  const arma::mat start = loss.initial_point();
  BOOST_REQUIRE(std::isfinite(loss.evaluate(start, nullptr)));
  arma::mat step = 0.3 * random.normal(start.n_rows, start.n_cols);
  if (loss.shape().symmetric) step += step.t().eval();
  while (!std::isfinite(loss.evaluate(start + 2 * step, nullptr))) step /= 2;
  return start + step;
}

inline Result solve_l1(SmoothFunction& loss, double lambda, double tolerance = 1e-10) {
  return solve(loss, *make_penalty("l1"), lambda, {.tolerance = tolerance});
}

inline bool takes_targets(Input input) {
  return input != Input::kCovariance && input != Input::kMatrix && input != Input::kNothing;
}

inline arma::mat random_targets(Input input, Index samples, Random& random) {
  arma::mat targets(samples, input == Input::kSurvival ? 3 : 1);
  for (Index i = 0; i < samples; ++i) {
    const auto whole = [&](Index bound) { return static_cast<double>(random.below(bound)); };
    if (input == Input::kSurvival) {
      const double start = whole(4);
      targets.row(i) = {start, start + 1 + whole(6), std::min(whole(4), 1.0)};
    }
    if (input == Input::kReal) targets[i] = random.uniform(-2, 3);
    if (input == Input::kNonnegative) targets[i] = whole(5);
    if (input == Input::kPositive) targets[i] = random.uniform(0.2, 4);
    if (input == Input::kTwoClasses) targets[i] = 3 + 4 * whole(2);
    if (input == Input::kClasses || input == Input::kOrderedClasses) targets[i] = 2 * whole(3) - 1;
  }
  return targets;
}

inline DataMatrix stored_as(const arma::mat& matrix, DataMatrix::Storage storage) {
  if (storage == DataMatrix::Storage::kSparse) return arma::sp_mat(matrix);
  if (storage == DataMatrix::Storage::kByColumns) return arma::mat(matrix);
  const auto rows = std::make_shared<const arma::mat>(matrix.t());
  return {rows->memptr(), matrix.n_rows, matrix.n_cols, storage, rows};
}

// A loss's name with data for it.
struct LossCase {
  static constexpr Index kSamples = 41;
  static constexpr Index kFeatures = 7;

  Choice choice;
  Input input;
  Data data;
  std::string title;

  std::shared_ptr<SmoothFunction> make() const { return make_loss(choice, data); }
};

// The bits of `variant` switch the intercept, weights, offset and standardization on.
inline LossCase loss_case(const Description& description, int storage, int variant) {
  Random random(100 + variant);
  const Options options =
      description.example ? description.example({LossCase::kFeatures, 2}) : Options();
  LossCase made{{description.name, options}, description.input};
  made.title = description.name + ", storage " + std::to_string(storage) + ", variant " +
               std::to_string(variant);
  if (description.input == Input::kNothing) return made;
  arma::mat samples = random.sparse(LossCase::kSamples, LossCase::kFeatures, 0.6);
  samples.col(1) = 0.5 * samples.col(1) + 2;
  Data& data = made.data;
  data.samples = stored_as(samples, static_cast<DataMatrix::Storage>(storage));
  if (!takes_targets(description.input)) return made;
  data.targets = random_targets(description.input, samples.n_rows, random);
  data.intercept = (variant & 1) != 0;
  if ((variant & 2) != 0) {
    data.weights = arma::abs(random.sparse(samples.n_rows, 1, 0.9));
  }
  if ((variant & 4) != 0) {
    data.offset = 0.3 * random.normal(samples.n_rows, made.make()->shape().columns);
  }
  data.standardize = (variant & 8) != 0;
  return made;
}

// Runs `check` on every registered loss, in each storage and variant that its input has.
inline void for_each_loss_case(const std::function<void(const LossCase&)>& check) {
  for (const Description& description : registry().list(Role::kLoss)) {
    const int storages = description.input == Input::kNothing ? 1 : 3;
    const int variants = takes_targets(description.input) ? 16 : 1;
    for (int k = 0; k < storages * variants; ++k) {
      const LossCase made = loss_case(description, k % storages, k / storages);
      BOOST_TEST_CONTEXT(made.title) { check(made); }
    }
  }
}

}  // namespace proxnewton::testing
