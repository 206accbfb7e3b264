// The contract of ProxOperator, for every registered penalty.
#include "tests/penalties/helpers.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(penalty_contract)

const std::vector<Layout>& layouts() {
  static const std::vector<Layout> all{
      {1}, {7}, {5, 3}, {2, 4}, {4, 4}, {4, 4, true}, {5, 1, false, {0.5, 2, 1, 30, 0.1}}};
  return all;
}

BOOST_AUTO_TEST_CASE(every_registered_penalty_keeps_it) {
  for (const Description& description : registry().list(Role::kPenalty)) {
    BOOST_TEST_CONTEXT(description.name) {
      int accepted = 0;
      for (const Layout& layout : layouts()) {
        const auto penalty = example_penalty(description, layout);
        if (!accepts(*penalty, layout)) continue;
        ++accepted;
        check_contract_at_all_scales(*penalty, layout);
      }
      BOOST_TEST(accepted >= 3);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_vanishing_step_leaves_a_feasible_point_in_place) {
  for (const Description& description : registry().list(Role::kPenalty)) {
    const auto penalty = example_penalty(description, {4, 4});
    if (!accepts(*penalty, {4, 4})) continue;
    arma::mat x = Random(2).normal(4, 4);
    penalty->prox(x, 1, 0.1);
    for (const double step : {1e-100, 1e-250}) {
      arma::mat z = x;
      penalty->prox(z, step, 0.1);
      BOOST_TEST(arma::approx_equal(z, x, "absdiff", 1e-9), description.name << " at " << step);
    }
  }
}

BOOST_AUTO_TEST_CASE(so_do_unusual_options) {
  const arma::mat factors = column({1, 0, 2, 0.5, 1e-3, 30});
  const arma::mat groups = column({5, 0, 5, 2, 0, 5});
  const Options grouped{{"groups", groups}, {"weights", column({0, 2, 0.3})}};
  const auto with = [](Options options, const std::string& name, OptionValue value) {
    return options.set(name, std::move(value));
  };
  const Options slice{{"normal", column({1, -2, 0, 0.5, 3, -1})}, {"lower", -1}, {"upper", 2}};
  const std::vector<Choice> choices{
      {"elastic-net", {{"factors", factors}, {"lower", -0.5}, {"upper", 0.2}}},
      {"elastic-net", {{"l1-ratio", 1}}},
      {"hinge", {{"margin", -0.3}, {"factors", factors}}},
      {"deadzone", {{"width", 0}}},
      {"l2", {{"factors", factors}}},
      {"mcp", {{"factors", factors}, {"gamma", 0.5}}},
      {"scad", {{"factors", factors}, {"gamma", 1.5}}},
      {"slope", {{"weights", column({3, 3, 1, 1, 0, 0})}}},
      {"group-lasso", grouped},
      {"group-lasso", {{"factors", factors}}},
      {"group-linf", grouped},
      {"sparse-group-lasso", with(grouped, "l1-ratio", 0)},
      {"sparse-group-lasso", with(grouped, "l1-ratio", 0.9)},
      {"sparse-group-lasso", with(grouped, "l1-ratio", 1)},
      {"group-ball", grouped},
      {"group-bounds", grouped},
      {"l1-ball", {{"factors", factors}}},
      {"l1-ball", {{"radius", 0}}},
      {"l2-ball", {{"radius", 0}}},
      {"simplex", {{"total", 0}}},
      {"simplex", {{"total", 1e-9}}},
      {"simplex", {{"total", 1e9}, {"relation", "at-most"}}},
      {"box-affine", slice},
      {"box-affine", with(slice, "relation", "at-least")},
      {"box-affine", with(slice, "relation", "at-most")},
      {"box-affine", {{"upper", 1}, {"total", 0}}},
      {"l1-affine", with(slice, "factors", factors)},
      {"l1-affine", {{"total", 0}}},
      {"affine", {{"total", 0}}},
      {"affine", {{"matrix", arma::mat(2, 6, arma::fill::ones)}}},
      {"affine", {{"matrix", Random(1).normal(6, 6)}}},
      {"ellipsoid", {{"matrix", Random(1).normal(8, 6)}, {"radius", 3}}}};
  for (Index k = 0; k < choices.size(); ++k) {
    BOOST_TEST_CONTEXT(choices[k].name << ", choice " << k) {
      check_contract_at_all_scales(*make_penalty(choices[k]), {6});
    }
  }
}

// check_penalty allows more, which would be right but slow.
BOOST_AUTO_TEST_CASE(unsettled_blocks_are_only_those_that_move) {
  const Layout layout{9, 2};
  const arma::mat gradient = Random(3).sparse(9, 2, 0.6);
  for (const Description& description : registry().list(Role::kPenalty)) {
    const auto penalty = example_penalty(description, layout);
    if (!accepts(*penalty, layout) || penalty->as<Separable>() == nullptr) continue;
    arma::mat moved = -gradient;
    penalty->prox(moved, 1, 1.2);
    const Blocks found = penalty->as<Separable>()->unsettled(0 * gradient, gradient, 1.2);
    for (Index block = 0; block < found.count(); ++block) {
      const Index* first = found.coordinates.memptr() + found.begin(block);
      BOOST_TEST(
          std::any_of(first, first + found.size(block), [&](Index j) { return moved[j] != 0; }),
          description.name << " lists a settled block");
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
