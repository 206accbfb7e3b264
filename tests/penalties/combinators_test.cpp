// Penalties made from others keep the contract, and the capabilities that survive.
#include "tests/penalties/helpers.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(penalty_combinators)

using Penalty = std::shared_ptr<ProxOperator>;

std::string capabilities(const Penalty& penalty, const Layout& layout = {6}) {
  penalty->prepare(layout);
  return std::string(penalty->as<Separable>() != nullptr ? "S" : "") +
         (penalty->as<Faces>() != nullptr ? "F" : "") +
         (penalty->as<PenaltyDual>() != nullptr ? "D" : "") +
         (penalty->as<LargestLambda>() != nullptr ? "L" : "") +
         (penalty->as<Thresholding>() != nullptr ? "T" : "") +
         (penalty->as<ConcaveSplit>() != nullptr ? "N" : "") +
         (penalty->as<CostlyProx>() != nullptr ? "C" : "");
}

BOOST_AUTO_TEST_CASE(each_keeps_the_contract_around_each_registered_penalty) {
  const Layout layout{3, 3};
  const Layout larger{5, 3};
  const arma::mat center = column({0.3, 0, -1.1});
  for (const Description& description : registry().list(Role::kPenalty)) {
    const auto h = [&] { return example_penalty(description, layout); };
    const auto check = [&](const char* name, const Penalty& penalty, const Layout& where) {
      BOOST_TEST_CONTEXT(name << " " << description.name) {
        check_contract(*penalty, {.layout = where, .lambda = 0.7});
      }
    };
    check("scaled", make_scaled(make_stretched(h(), -0.3), 2.5), layout);
    check("shifted", make_shifted(h(), center), layout);
    check("tilted", make_tilted(h(), center), layout);
    check("blockwise", make_blockwise({{h(), {4, 0, 2}}, {make_penalty("group-lasso"), {1}}}),
          larger);
    if (mentions(capabilities(h(), layout), "D")) check("conjugate", make_conjugate(h()), layout);
  }
}

BOOST_AUTO_TEST_CASE(they_keep_it_at_all_scales_and_when_nested) {
  const auto elementwise = [] {
    return make_blockwise(
        {{make_penalty("l1"), {3, 1}}, {make_conjugate(make_penalty("l1")), {0}}});
  };
  check_contract_at_all_scales(*elementwise(), {5, 2});
  check_contract_at_all_scales(*make_conjugate(make_penalty("l2-ball")), {5});
  check_contract_at_all_scales(*make_conjugate(make_penalty("group-lasso")), {5, 2});
  check_contract_at_all_scales(*make_stretched(make_penalty("simplex"), 3), {5});
  check_contract_at_all_scales(*make_blockwise({{make_penalty("psd"), {0, 2}, {0, 2}}}),
                               {4, 4, true});
  check_contract(*make_shifted(make_scaled(elementwise(), 2), column({0.1})), {.layout = {5, 2}});
}

BOOST_AUTO_TEST_CASE(capabilities_survive_where_they_can) {
  const auto l1 = [] { return make_penalty("l1"); };
  BOOST_TEST(capabilities(make_scaled(l1(), 2)) == "SFDLT");
  BOOST_TEST(capabilities(make_shifted(l1(), column({1}))) == "SFDL");
  BOOST_TEST(capabilities(make_tilted(l1(), column({1}))) == "SFL");
  BOOST_TEST(capabilities(make_conjugate(l1())) == "SD");
  BOOST_TEST(capabilities(make_stretched(make_penalty("mcp"), 2)) == "LN");
  BOOST_TEST(capabilities(make_scaled(make_penalty("nuclear"), 2)) == "DLC");
  BOOST_TEST(capabilities(make_blockwise({{l1(), {0}}, {make_penalty("box"), {1}}})) == "SFDL");
  BOOST_TEST(capabilities(make_blockwise({{l1(), {0}}, {make_penalty("fused"), {1, 2}}})) == "SL");
}

BOOST_AUTO_TEST_CASE(conjugates_are_the_known_ones) {
  const arma::mat z = 2 * Random(1).normal(4, 3);
  for (const auto& [name, partner] : {std::pair("l1", "linf-ball"),
                                      {"l1-ball", "linf"},
                                      {"simplex", "max"},
                                      {"group-lasso", "group-bounds"},
                                      {"spectral-ball", "nuclear"},
                                      {"ridge", "ridge"}}) {
    const Penalty conjugate = make_conjugate(make_penalty(name));
    const Penalty known = make_penalty(partner);
    conjugate->prepare({4, 3});
    known->prepare({4, 3});
    arma::mat x = z;
    conjugate->prox(x, 1, 1);
    BOOST_TEST(largest_difference(x, prox_of(partner, z)) < 1e-13, name);
    BOOST_TEST(std::abs(conjugate->value(x, 1) - known->value(x, 1)) < 1e-12, name);
    BOOST_TEST(std::isinf(conjugate->value(z, 1)) == std::isinf(known->value(z, 1)), name);
  }
}

BOOST_AUTO_TEST_CASE(parts_that_do_not_fit_are_refused) {
  const Penalty l1 = make_penalty("l1");
  check_refused([&] { make_scaled(l1, -1); }, "positive");
  check_refused([&] { make_stretched(l1, 0); }, "not zero");
  check_refused([&] { make_shifted(l1, column({kInfinity})); }, "finite");
  check_refused([&] { make_shifted(l1, column({1, 2}))->prepare({3}); }, "'center' is 2 x 1");
  check_refused([] { make_conjugate(nullptr); }, "null");
  check_refused([] { make_conjugate(make_penalty("mcp"))->prepare({3}); }, "dual-bound");
  check_refused([&] { make_blockwise({{l1, {0}}, {l1, {1}}}); }, "share one");
  check_refused([&] { make_blockwise({{l1, {3}}})->prepare({3}); }, "from 0 to 2");
  check_refused([&] { make_blockwise({{l1, {0}}})->prepare({3, 3, true}); }, "same rows");
  check_refused(
      [&] {
        make_blockwise({{l1, {0, 1}}, {make_penalty("l2"), {1}}})->prepare({3});
      },
      "disjoint");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
