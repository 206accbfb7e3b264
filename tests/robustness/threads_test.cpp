// The same input and count of threads give the same bits, alone or beside other solves.
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <future>

#include "tests/robustness/hardships.hpp"
#include "tests/solvers/precision.hpp"

namespace proxnewton::testing {

BOOST_AUTO_TEST_SUITE(threads)

// Each job makes its own loss and penalty, on data that it shares with its twin.
using Job = std::function<arma::mat(int threads)>;

Job linear_job(const char* loss, const char* penalty, arma::SizeMat size, Index storage,
               bool path) {
  Random random(size.n_rows);
  Problem problem(loss, penalty, size.n_rows, size.n_cols, storage == 2 ? 0.1 : 1, random);
  problem.draw_targets(random);
  problem.storage = kStorages.at(storage);
  return [data = problem.data(), problem, path](int threads) {
    const auto own = make_loss(problem.loss, data);
    const Settings settings{.tolerance = 1e-10, .threads = threads};
    if (!path) return solve(*own, *problem.make_penalty(), 3e-3, settings).solution;
    return solve_path(*own, *problem.make_penalty(), {.count = 6, .min_ratio = 0.03}, settings)
        .fits.at(5)
        .solution();
  };
}

BOOST_AUTO_TEST_CASE(results_repeat_bit_for_bit) {
  const arma::mat s = chained_covariance(150, 480, 120, 1);
  const std::vector<Job> jobs{
      linear_job("cox", "elastic-net", arma::size(100, 20), 0, false),
      // These have enough work for three threads.
      linear_job("logistic", "l1", arma::size(5000, 60), 0, false),
      linear_job("multinomial", "group-lasso", arma::size(3000, 20), 1, false),
      linear_job("poisson", "l1", arma::size(4000, 150), 2, true), [&s](int threads) {
        return solve_precision(s, 0.4, {.tolerance = 1e-12, .threads = threads}).solution;
      }};
  for (const Job& job : jobs) {
    BOOST_TEST_INFO_SCOPE("job " << &job - jobs.data());
    const arma::mat serial = job(1);
    const arma::mat alone = job(3);
    BOOST_TEST(arma::abs(alone - serial).max() < 1e-4);
    std::array futures{std::async(std::launch::async, job, 3),
                       std::async(std::launch::async, job, 3),
                       std::async(std::launch::async, job, 1)};
    for (Index k = 0; k < 3; ++k) {
      BOOST_TEST(arma::abs(futures.at(k).get() - (k < 2 ? alone : serial)).max() == 0,
                 "solve " << k);
    }
  }
}

// As Python's multiprocessing and R's mclapply do. A child that hangs is ended by its alarm.
BOOST_AUTO_TEST_CASE(a_forked_child_solves_with_threads_after_its_parent_did) {
  const Job job = linear_job("logistic", "l1", arma::size(5000, 60), 0, false);
  const arma::mat expected = job(2);
  const pid_t child = fork();
  if (child == 0) {
    std::signal(SIGALRM, SIG_DFL);
    alarm(120);
    _exit(arma::abs(job(2) - expected).max() == 0 ? 0 : 1);
  }
  int status = -1;
  BOOST_TEST(waitpid(child, &status, 0) == child);
  BOOST_TEST(status == 0);
  BOOST_TEST(arma::abs(job(2) - expected).max() == 0);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
