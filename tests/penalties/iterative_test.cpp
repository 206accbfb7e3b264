// The penalties whose mappings are iterations, and how the solver accounts for their errors.
#include <proxnewton/iterative_prox.hpp>

#include "tests/penalties/helpers.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(iterative_penalties)

// |x - target|^2 / 2, whose composite minimizer is the mapping of the target.
std::shared_ptr<SmoothFunction> distance_to(const arma::mat& target) {
  return make_smooth_function({target.n_rows, target.n_cols},
                              [target](const arma::mat& x, arma::mat* gradient) {
                                if (gradient != nullptr) *gradient = x - target;
                                return arma::accu(arma::square(x - target)) / 2;
                              });
}

Choice variation(bool isotropic) { return {"total-variation", {{"isotropic", isotropic}}}; }

// Each side moves by lambda times the length of the border over its own area.
BOOST_AUTO_TEST_CASE(a_raised_rectangle_keeps_its_shape) {
  arma::mat z(12, 10, arma::fill::zeros);
  z.submat(3, 2, 6, 6).fill(1);
  const arma::mat x = prox_of(variation(false), z, 0.1);
  const arma::mat expected = z * (1 - 0.1 * 18 / 20) + (1 - z) * (0.1 * 18 / 100);
  BOOST_TEST(largest_difference(x, expected) < 1e-12);
  BOOST_TEST(arma::unique(x).eval().n_elem == 2);
}

BOOST_AUTO_TEST_CASE(an_image_of_equal_columns_is_fused) {
  const arma::mat line = Random(1).normal(15);
  const arma::mat expected = arma::repmat(prox_of("fused", line, 0.4), 1, 6);
  for (const bool isotropic : {false, true}) {
    const arma::mat z = arma::repmat(line, 1, 6);
    BOOST_TEST(largest_difference(prox_of(variation(isotropic), z, 0.4), expected) < 1e-11);
    BOOST_TEST(largest_difference(prox_of(variation(isotropic), z.t(), 0.4), expected.t()) < 1e-11);
  }
}

// The corner's two differences form one term, so it moves by sqrt(2) lambda and not by 2 lambda.
BOOST_AUTO_TEST_CASE(an_isotropic_corner_has_a_closed_form) {
  const arma::mat x = prox_of(variation(true), {{1, 0}, {0, 0}}, 0.1);
  const double move = 0.1 * std::sqrt(2);
  BOOST_TEST(largest_difference(x, {{1 - move, move / 3}, {move / 3, move / 3}}) < 1e-12);
}

// For nested groups, the mapping is that of each group in turn, from the smallest.
BOOST_AUTO_TEST_CASE(nested_groups_shrink_one_after_the_other) {
  const Index size = 7;
  arma::mat members;
  for (Index g = 0; g < size; ++g) {
    for (Index j = g; j < size; ++j) {
      members.insert_rows(0, arma::rowvec{static_cast<double>(j), static_cast<double>(g)});
    }
  }
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const arma::mat z = Random(seed).normal(size) % arma::linspace(3, 0.3, size);
    arma::vec expected = z;
    for (Index count = 1; count <= size; ++count) {
      expected.tail(count) *= std::max(1 - 0.5 / arma::norm(expected.tail(count)), 0.0);
    }
    const arma::mat x = prox_of({"overlapping-group-lasso", {{"members", members}}}, z, 0.5);
    BOOST_TEST(largest_difference(x, expected) < 1e-11);
    BOOST_TEST(arma::accu(x == 0) == arma::accu(expected == 0));
  }
}

BOOST_AUTO_TEST_CASE(an_early_stop_is_within_the_error_that_it_states) {
  const Layout layout{12, 9};
  const arma::mat z = Random(2).normal(12, 9);
  const Description overlapping = registry().describe(Role::kPenalty, "overlapping-group-lasso");
  for (const auto& penalty :
       {make_penalty(variation(false)), make_scaled(make_penalty(variation(true)), 1.5),
        example_penalty(overlapping, layout),
        make_blockwise(
            {{make_penalty(variation(false)), {0, 1, 2, 3, 4, 5}}, {make_penalty("l1"), {7}}})}) {
    const auto mapped_value = [&](double allowed) {
      penalty->prepare(layout);
      penalty->as<IterativeProx>()->allow_error(allowed);
      arma::mat x = z;
      penalty->prox(x, 2, 0.4);
      return penalty->value(x, 0.4) + arma::accu(arma::square(x - z)) / 4;
    };
    const double least = mapped_value(0);
    BOOST_TEST(mapped_value(100) > least);
    for (const double allowed : {100.0, 1e-2, 1e-6}) {
      const double excess = mapped_value(allowed) - least;
      const double stated = penalty->as<IterativeProx>()->last_error();
      BOOST_TEST(excess <= stated + 1e-13);
      BOOST_TEST(stated <= allowed);
    }
  }
}

// Soft thresholding at too high a level, with as much error as is allowed, but at least `floor`.
class SloppyL1 : public ProxOperator, public IterativeProx {
 public:
  explicit SloppyL1(double floor) : floor_(floor) {}
  double value(const arma::mat& x, double lambda) const override {
    return lambda * arma::accu(arma::abs(x));
  }
  void prox(arma::mat& z, double step, double lambda) const override {
    const double extra = std::sqrt(2 * step * last_error() / static_cast<double>(z.n_elem));
    z -= arma::clamp(z, -step * lambda - extra, step * lambda + extra);
    loosest = std::max(loosest, allowed);
  }
  void allow_error(double error) const override { allowed = error; }
  double last_error() const override { return std::max(allowed, floor_); }

  mutable double allowed = 0;
  mutable double loosest = 0;

 private:
  double floor_;
};

BOOST_AUTO_TEST_CASE(the_solver_asks_for_more_accuracy_as_it_goes) {
  const arma::mat target = 3 + Random(3).sparse(8, 1, 0.5) / 4;
  for (const char* method : {"proximal-newton", "fista"}) {
    SloppyL1 penalty(0);
    const Result result = solve(*distance_to(target), penalty, 1, {.components = {method}});
    BOOST_TEST(result.converged(), result.message);
    BOOST_TEST(largest_difference(result.solution, target - 1) < 1e-5);
    BOOST_TEST(penalty.loosest > 1e-6);
    BOOST_TEST(penalty.allowed == 0);
  }
}

// The start is a fixed point of the inexact mapping, so its step is zero.
BOOST_AUTO_TEST_CASE(a_mapping_that_stays_inexact_is_not_taken_for_convergence) {
  const arma::mat target(8, 1, arma::fill::value(3));
  SloppyL1 penalty(4e-8);
  const Result result = solve(*distance_to(target), penalty, 1, {.start = target - 1 - 1e-4});
  BOOST_TEST(!result.converged());
  BOOST_TEST(result.optimality > 1e-5);
}

BOOST_AUTO_TEST_CASE(a_converged_image_is_near_the_exact_one_and_repeats) {
  const arma::mat z = Random(4).normal(16, 12);
  for (const bool isotropic : {false, true}) {
    const auto penalty = make_penalty(variation(isotropic));
    const Result result = solve(*distance_to(z), *penalty, 0.3);
    BOOST_TEST(result.converged(), result.message);
    BOOST_TEST(arma::norm(result.solution - prox_of(variation(isotropic), z, 0.3), "fro") <=
               result.optimality * std::sqrt(result.objective) + 1e-12);
    BOOST_TEST(
        largest_difference(solve(*distance_to(z), *penalty, 0.3).solution, result.solution) == 0);
  }
}

BOOST_AUTO_TEST_CASE(options_that_do_not_fit_are_refused) {
  const auto prepare = [](const Choice& choice) { make_penalty(choice)->prepare({6}); };
  const auto with_members = [&](const arma::mat& members) {
    prepare({"overlapping-group-lasso", {{"members", members}, {"weights", column({1, 2})}}});
  };
  check_refused([&] { prepare({"total-variation", {{"height", Index{4}}}}); }, "must divide");
  check_refused([&] { with_members(column({0, 1})); }, "two columns");
  check_refused([&] { with_members({{0, 0}, {6, 1}}); }, "from 0 to 5");
  check_refused([&] { with_members({{0, 0}, {1, 1}, {1, 2}}); }, "3 groups");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
