// proxnewton-mpi under mpirun, against proxnewton.
#include <csignal>

#include "tests/mpi/launches.hpp"

using namespace proxnewton;
using namespace proxnewton::testing;

BOOST_FIXTURE_TEST_SUITE(mpi_command, Launches)

BOOST_AUTO_TEST_CASE(dense_and_sparse_files_give_the_optimum_of_one_process) {
  const std::string problem =
      "solve --loss logistic --lambda 0.01 --standardize --solution " + path("w.npy") + " --data ";
  const Outcome expected = alone(problem + file(sparse));
  const arma::mat solution = read_matrix(path("w.npy"));
  const Index cut = sparse.find('\n', sparse.size() / 3) + 1;
  file(sparse.substr(0, cut), "part-1");
  file(sparse.substr(cut), "part-2");
  const std::string dense = file(table, "table.csv") + " --target 1";
  for (const auto& [ranks, data] : std::vector<std::pair<int, std::string>>{
           {1, dense}, {2, path("data")}, {3, dense}, {3, "'" + path("part-*") + "'"}}) {
    std::filesystem::remove(path("w.npy"));
    const Outcome found = split(ranks, problem + data);
    check_same(found, expected);
    BOOST_TEST(arma::approx_equal(read_matrix(path("w.npy")), solution, "absdiff", 1e-5));
    BOOST_TEST(found.all("ranks").at(0) == ranks);
    BOOST_TEST(found.all("communication_rounds").at(0) > 0);
    BOOST_TEST(found.all("communication_bytes").at(0) > 0);
  }
}

BOOST_AUTO_TEST_CASE(a_solve_resumes_with_other_ranks) {
  const std::string problem =
      "solve --loss logistic --lambda 0.01 --standardize --data " + file(sparse);
  const std::string saving = problem + " --resume --checkpoint " + path("saved");
  const Outcome stopped = split(2, saving + " --max-iterations 2");
  BOOST_TEST(stopped.status == 3);
  BOOST_TEST(alone(saving + " --max-iterations 0").all("objective").at(0) ==
                 stopped.all("objective").at(0),
             boost::test_tools::tolerance(1e-13));
  check_same(alone(saving), alone(problem));
}

BOOST_AUTO_TEST_CASE(a_path_resumes_after_its_saved_fits) {
  const std::string problem = "path --n-lambdas 6 --lambda-min-ratio 0.1 --data " + file(sparse);
  const std::string saving = problem + " --resume --checkpoint " + path("saved");
  const Outcome expected = alone(saving + " --loss logistic");
  const std::string whole = contents(path("saved"));
  Index cut = 0;
  for (int fit = 0; fit < 4; ++fit) cut = whole.find("\nfit ", cut) + 1;
  file(whole.substr(0, cut) + "end\n", "saved");
  const Outcome resumed = split(3, saving + " --loss logistic");
  check_same(resumed, expected);
  // The saved fits were not solved again: even their times are the same.
  BOOST_TEST(contents(path("saved")).starts_with(whole.substr(0, cut)));
  check_same(alone(saving + " --loss logistic"), expected);

  check_one_message(alone(saving + " --loss logistic --standardize"), 2, "its lambdas are not");
  check_one_message(alone(saving + " --loss squared"), 2, "from other data, or another loss");
  file(whole.substr(0, cut + 30), "saved");
  check_one_message(alone(saving + " --loss logistic"), 2, "it is damaged");
}

BOOST_AUTO_TEST_CASE(a_relaxed_path_with_a_limit_resumes_too) {
  const std::string problem =
      "path --loss logistic --n-lambdas 20 --relax 0 --max-nonzeros 8 --solution " + path("w.npy") +
      " --data " + file(sparse);
  const Outcome expected = alone(problem);
  const arma::mat refits = read_matrix(path("w.npy"));
  BOOST_TEST((refits.n_cols > 3 && refits.n_cols < 20));
  const std::string saving = problem + " --resume --checkpoint " + path("saved");
  // The first run ends sooner, and the last has only the refits left to do.
  BOOST_TEST(alone("path --loss logistic --n-lambdas 20 --max-nonzeros 2 --checkpoint " +
                   path("saved") + " --data " + path("data"))
                 .status == 0);
  for (const int ranks : {2, 1}) {
    check_same(split(ranks, saving), expected);
    BOOST_TEST(arma::approx_equal(read_matrix(path("w.npy")), refits, "absdiff", 1e-4));
  }
}

BOOST_AUTO_TEST_CASE(bad_input_ends_all_ranks_with_one_message) {
  const std::string flags =
      "solve --lambda 0.1 --solution " + path("w.npy") + " --data " + file(sparse + "1 2:oops\n");
  check_one_message(split(3, flags + " --loss logistic"), 2, "data:151:5: ");
  check_one_message(split(2, flags + " --loss matrix-completion"), 2, "cannot be split by rows");
  BOOST_TEST(!std::filesystem::exists(path("w.npy")));
  check_one_message(split(2, "stability --loss logistic --data " + path("data")), 2,
                    "does not run over MPI");
}

BOOST_AUTO_TEST_CASE(a_rank_that_dies_ends_the_others) {
  check_one_message(signalled("KILL"), 128 + SIGKILL, "exited on signal 9");
  BOOST_TEST(contents(path("saved")).ends_with("\nend\n"));
}

BOOST_AUTO_TEST_CASE(a_rank_that_is_told_to_stop_stops_all_with_their_fits) {
  const Outcome outcome = signalled("TERM");
  BOOST_TEST(outcome.status == 3, outcome.errors);
  BOOST_TEST(mentions(outcome.errors, "cancelled after"), outcome.errors);
  BOOST_TEST(!outcome.all("objective").empty());
}

BOOST_AUTO_TEST_CASE(a_designed_table_gives_the_saved_path_of_one_process) {
  const std::string data = " --data " PROXNEWTON_SOURCE_DIR "/tests/cli/data/study.csv";
  const std::string problem =
      "path --loss logistic --target share --weights-column trials --offset-column exposure "
      "--ignore count,start,time,status --levels reference --interactions size:arm --n-lambdas 4 "
      "--model " +
      path("m.json") + data;
  const std::string predict =
      program + " predict --json --lambda 0.01 --model " + path("m.json") + data;
  const Outcome expected = alone(problem);
  const double deviance = shell(predict).all("deviance").at(0);
  check_same(split(2, problem), expected);
  BOOST_TEST(std::abs(shell(predict).all("deviance").at(0) - deviance) < 1e-4);
}

BOOST_AUTO_TEST_SUITE_END()
