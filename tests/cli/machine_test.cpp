// The command under limits on threads and on the address space.
#include "tests/cli/command.hpp"

namespace proxnewton::testing {

BOOST_FIXTURE_TEST_SUITE(machines, Command)

// The covariance of the samples is made by BLAS, before the solver starts.
BOOST_AUTO_TEST_CASE(one_thread_gives_the_same_bits_whatever_the_environment_offers) {
  Random random(1);
  OutputFile samples(path("x.npy"));
  write_matrix(samples, arma::mat(random.normal(1500, 300) * random.normal(300, 300)));
  samples.commit();
  for (const std::string count : {"1", "3"}) {
    output("solve --loss logdet --data x.npy --lambda 40 --threads 1 --solution " + count + ".npy",
           "OMP_NUM_THREADS=" + count + " OPENBLAS_NUM_THREADS=" + count);
  }
  BOOST_TEST(identical(matrix("1.npy"), matrix("3.npy")));
}

#ifndef __SANITIZE_ADDRESS__
// A spin would run into the cap on CPU time.
BOOST_AUTO_TEST_CASE(a_small_address_space_is_refused_or_served_by_fewer_threads) {
  const std::string cv = "cv --n-lambdas 5" + kCancer;
  const auto capped = [](const std::string& cap) {
    return "ulimit -t 10; ulimit " + cap + "; OMP_NUM_THREADS=8";
  };
  check_rejected(cv, "ulimit", capped("-v 250000"));
  check_rejected(cv, "ulimit", capped("-d 200000"));
  check_rejected(cv + "--threads 8", "fewer threads", capped("-v 600000"));
  for (const char* cap : {"-v 500000", "-v 1400000", "-d 400000"}) output(cv, capped(cap));
}
#endif

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
