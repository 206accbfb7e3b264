// A user's penalty over blocks: through BlockPenalty, and through make_blockwise.
#include <proxnewton/block_penalty.hpp>

#include "tests/penalties/helpers.hpp"

namespace proxnewton::testing {
BOOST_AUTO_TEST_SUITE(block_penalties)

void shrink_length(arma::mat& z, double step) {
  const double length = arma::norm(z, "fro");
  z *= length > step ? 1 - step / length : 0;
}

class BlockLength : public BlockPenalty {
 public:
  using BlockPenalty::BlockPenalty;
  double block_value(const arma::vec& x) const override { return arma::norm(x); }
  void block_prox(arma::vec& z, double step) const override { shrink_length(z, step); }
};

class CertifiedLength : public BlockLength {
 public:
  using BlockLength::BlockLength;
  double block_dual_norm(const arma::vec& v) const override { return arma::norm(v); }
};

// Huber's function of the length, whose conjugate is neither an indicator nor finite everywhere.
class HuberLength : public CertifiedLength {
 public:
  using CertifiedLength::CertifiedLength;
  double block_value(const arma::vec& x) const override {
    return arma::norm(x) <= 1 ? arma::dot(x, x) / 2 : arma::norm(x) - 0.5;
  }
  void block_prox(arma::vec& z, double step) const override {
    z *= arma::norm(z) <= 1 + step ? 1 / (1 + step) : 1 - step / arma::norm(z);
  }
  double block_conjugate(const arma::vec& v) const override {
    return arma::norm(v) <= 1 ? arma::dot(v, v) / 2 : kInfinity;
  }
};

// Positive entries cost 1 and negative ones 3, so a gradient's sign matters.
class Lopsided : public BlockPenalty {
 public:
  using BlockPenalty::BlockPenalty;
  double block_value(const arma::vec& x) const override { return arma::accu(arma::max(x, -3 * x)); }
  void block_prox(arma::vec& z, double step) const override {
    z -= arma::clamp(z, -3 * step, step);
  }
  double block_dual_norm(const arma::vec& v) const override {
    return std::max(v.max(), -v.min() / 3);
  }
};

bool used_working_sets(const Result& result) {
  return std::count(result.shortcuts.begin(), result.shortcuts.end(), "working-sets") == 1;
}

BOOST_AUTO_TEST_CASE(subclasses_keep_the_contract) {
  const Options options{{"groups", column({5, 0, 5, 2, 0, 5})}, {"weights", column({0, 2, 0.3})}};
  const auto check = [](BlockPenalty&& penalty) { check_contract_at_all_scales(penalty, {6, 2}); };
  check(BlockLength(options));
  check(CertifiedLength(options));
  check(HuberLength(options));
  check(Lopsided(options));
}

BOOST_AUTO_TEST_CASE(each_way_to_write_the_group_lasso_gets_working_sets) {
  constexpr Index kGroups = 200;
  Random random(1);
  const arma::mat x = random.normal(80, 3 * kGroups);
  const arma::mat y = x.head_cols(9) * random.normal(9) + random.normal(80);
  const auto loss = make_loss("squared", {.samples = x, .targets = y});
  const Options options{{"groups", arma::mat(arma::floor(arma::regspace(0, 3 * kGroups - 1) / 3))}};
  const Result expected =
      solve(*loss, *make_penalty({"group-lasso", options}), 0.5, tight_settings());

  std::vector<PenaltyBlock> blocks;
  for (Index g = 0; g < kGroups; ++g) {
    blocks.push_back(
        {make_prox_operator(
             [](const arma::mat& w, double lambda) { return lambda * arma::norm(w, "fro"); },
             [](arma::mat& z, double step, double lambda) { shrink_length(z, step * lambda); }),
         {3 * g, 3 * g + 1, 3 * g + 2}});
  }
  const auto check = [&](ProxOperator&& penalty, bool certified) {
    const Result result = solve(*loss, penalty, 0.5, tight_settings());
    BOOST_TEST(result.converged(), result.message);
    BOOST_TEST(used_working_sets(result));
    BOOST_TEST(result.history.back().working_set < kGroups);
    BOOST_TEST(result.duality_gap.has_value() == certified);
    BOOST_TEST(result.nonzeros == expected.nonzeros);
    BOOST_TEST(std::abs(result.objective - expected.objective) <= 2e-9 * expected.objective);
  };
  check(BlockLength(options), false);
  check(CertifiedLength(options), true);
  check(std::move(*make_blockwise(blocks)), false);
}

// Under a huge lambda a fused block is constant and not zero.
BOOST_AUTO_TEST_CASE(a_single_block_keeps_its_largest_lambda) {
  Random random(2);
  const auto loss =
      make_loss("squared", {.samples = random.normal(30, 5), .targets = random.normal(30)});
  BOOST_TEST(largest_lambda(*loss, *make_blockwise({{make_penalty("fused")}})) ==
                 largest_lambda(*loss, *make_penalty("fused")),
             boost::test_tools::tolerance(1e-6));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
