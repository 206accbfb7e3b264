// The sparse graphical lasso of proxnewton-mpi, against that of proxnewton.
#include "tests/mpi/launches.hpp"

using namespace proxnewton;
using namespace proxnewton::testing;

namespace {

// A chain whose covariance has six tiles, and whose neighbours lie in different ones.
struct GraphLaunches : Launches {
  GraphLaunches() {
    constexpr Index kOrder = 2101;
    constexpr Index kStride = 800;
    arma::mat x = Random(2).normal(40, kOrder);
    for (Index j = 1; j < kOrder; ++j) {
      x.col(j * kStride % kOrder) += 0.6 * x.col((j - 1) * kStride % kOrder);
    }
    OutputFile samples(path("chain.npy"));
    write_matrix(samples, x);
    samples.commit();
  }

  const std::string problem = " --loss logdet --standardize --data " + path("chain.npy") + " ";
};

}  // namespace

BOOST_FIXTURE_TEST_SUITE(mpi_graph, GraphLaunches)

BOOST_AUTO_TEST_CASE(the_ranks_divide_the_tiles_and_give_the_same_matrix) {
  const std::string solve = "solve" + problem + "--lambda 0.6 --solution " + path("theta.mtx");
  const Outcome expected = alone(solve + " --precision sparse");
  const std::string matrix = contents(path("theta.mtx"));
  BOOST_TEST(expected.all("nonzeros").at(0) > 4000);
  for (const int ranks : {1, 2, 3}) {
    std::filesystem::remove(path("theta.mtx"));
    check_same(split(ranks, solve), expected);
    BOOST_TEST((contents(path("theta.mtx")) == matrix));
  }
}

BOOST_AUTO_TEST_CASE(the_extended_bic_resumes_with_another_count_of_ranks) {
  const std::string cv = "cv" + problem + "--measure ebic --n-lambdas 3 --lambda-min-ratio 0.75 ";
  const std::string resume = cv + "--resume --checkpoint " + path("saved");
  BOOST_TEST(split(2, resume + " --max-iterations 0").status == 3);
  check_same(split(3, resume), alone(cv + "--precision sparse"));
}

BOOST_AUTO_TEST_CASE(a_refusal_ends_all_ranks_with_one_message) {
  const std::string solve = "solve" + problem + "--lambda 0.05 ";
  check_one_message(split(2, solve + "--max-memory 2e7"), 2, "or more would fit");
  check_one_message(split(2, solve + "--penalty mcp"), 2, "other than l1");
  check_one_message(split(3, solve + "--resume --checkpoint " + file("x")), 2, "cannot resume");
}

BOOST_AUTO_TEST_SUITE_END()
