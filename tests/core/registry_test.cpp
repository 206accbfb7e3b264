#include <proxnewton/separable_penalty.hpp>

#include "tests/support.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(registries)

struct Configured : ProxOperator {
  explicit Configured(Options given) : options(std::move(given)) {}
  double value(const arma::mat& /*x*/, double /*lambda*/) const override { return 0; }
  void prox(arma::mat& /*z*/, double /*step*/, double /*lambda*/) const override {}
  Options options;
};

struct WithOnePenalty {
  WithOnePenalty() {
    own.add<Configured>(
        {"mine",
         "Help.",
         {OptionSpec::number("rate", 0.5, Bounds::between(0, 1), ""),
          OptionSpec::integer("count", 3, 1, ""), OptionSpec::flag("fast", false, ""),
          OptionSpec::word("kind", {"red", "green"}, ""),
          OptionSpec::matrix("table", Bounds::at_least(0), "")}});
  }
  Options received(const Options& given) const {
    return dynamic_cast<Configured&>(*own.make(Role::kPenalty, {"mine", given})).options;
  }
  Registry own;
};

BOOST_FIXTURE_TEST_CASE(defaults_are_filled_in, WithOnePenalty) {
  const Options options = received({});
  BOOST_TEST(options.number("rate") == 0.5);
  BOOST_TEST(options.integer("count") == 3);
  BOOST_TEST(!options.flag("fast"));
  BOOST_TEST(options.word("kind") == "red");
  BOOST_TEST(options.matrix("table").empty());
}

BOOST_FIXTURE_TEST_CASE(words_become_their_declared_kinds, WithOnePenalty) {
  const Options options =
      received({{"rate", "1e-3"}, {"count", "+7"}, {"fast", "yes"}, {"table", "2"}});
  BOOST_TEST(options.number("rate") == 1e-3);
  BOOST_TEST(options.integer("count") == 7);
  BOOST_TEST(options.flag("fast"));
  BOOST_TEST(arma::as_scalar(options.matrix("table")) == 2);
}

BOOST_FIXTURE_TEST_CASE(errors_name_the_value_and_its_bound, WithOnePenalty) {
  const auto refused = [&](const Options& given, std::string_view words) {
    check_refused([&] { received(given); }, words);
  };
  refused({{"rate", 1}}, "penalty 'mine': option 'rate' must be a number in (0, 1), but is 1");
  refused({{"rate", "nan"}}, "but is 'nan'");
  refused({{"rate", "0.5x"}}, "but is '0.5x'");
  refused({{"count", 2.5}}, "a whole number from 1");
  refused({{"fast", 2}}, "true or false");
  refused({{"kind", "blue"}}, "one of red, green");
  refused({{"table", arma::mat{1, -4}}}, "entry 2 is -4");
  refused({{"cuont", 1}}, "no option 'cuont'");
  refused({{"rat", 1}}, "did you mean rate?");
}

BOOST_AUTO_TEST_CASE(any_integer_is_an_options_value) {
  const Options options{{"a", arma::uword{3}}, {"b", std::size_t{4}}, {"c", -5L}, {"d", 6U}};
  BOOST_TEST(options.integer("a") * options.integer("b") * options.integer("d") == 72);
  BOOST_TEST(options.number("c") == -5);
}

BOOST_AUTO_TEST_CASE(a_constant_temporary_matrix_is_copied) {
  const arma::mat constant(9, 9, arma::fill::randu);
  const DataMatrix kept(static_cast<const arma::mat&&>(constant));
  BOOST_TEST(kept.values().data() != constant.memptr());
  BOOST_TEST(arma::approx_equal(kept.to_dense(), constant, "absdiff", 0));
  BOOST_TEST(DataMatrix(constant).values().data() == constant.memptr());
}

BOOST_AUTO_TEST_CASE(targets_must_fit_the_input_that_a_loss_declares) {
  const auto make = [](Input input, const arma::vec& targets) {
    Registry own;
    own.add_loss(
        {.name = "mine", .input = input},
        [](const Data& /*data*/, const Options& /*given*/) { return make_loss("quadratic", {}); });
    own.make_loss("mine", {.targets = targets});
  };
  make(Input::kNonnegative, {1, 0, 2});
  check_refused([&] { make(Input::kNonnegative, {1, -2}); }, "sample 2 has the target -2");
  check_refused([&] { make(Input::kPositive, {1, 0}); }, "must be positive");
  check_refused([&] { make(Input::kTwoClasses, {1, 0, 2}); }, "needs two classes");
  check_refused([&] { make(Input::kSurvival, {1, 2}); }, "(time, event)");
}

BOOST_FIXTURE_TEST_CASE(a_taken_name_is_refused, WithOnePenalty) {
  check_refused([&] { own.add<Configured>({"mine"}); }, "penalty 'mine' is taken");
  check_refused([&] { own.add<Configured>({"auto"}); }, "is taken");
  BOOST_TEST(own.list(Role::kPenalty).size() == 1);
  BOOST_TEST(own.describe(Role::kPenalty, "mine").help == "Help.");
}

BOOST_FIXTURE_TEST_CASE(a_factory_must_make_its_role, WithOnePenalty) {
  own.add(Role::kSearch, {"odd"},
          [](const Options& options) { return std::make_shared<Configured>(options); });
  check_refused([&] { own.make(Role::kSearch, "odd"); }, "made something else");
  check_refused([&] { own.load_plugin("absent.so"); }, "cannot load the plugin");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
