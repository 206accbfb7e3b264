// Runs proxnewton, and proxnewton-mpi under mpirun.
#pragma once

#include <sys/wait.h>

#include "tests/files/scratch.hpp"

namespace proxnewton::testing {

struct Outcome {
  // The numbers that follow each `"key":` of the JSON.
  std::vector<double> all(const std::string& key) const {
    const std::string mark = '"' + key + "\":";
    std::vector<double> numbers;
    for (Index at = out.find(mark); at != std::string::npos; at = out.find(mark, at + 1)) {
      numbers.push_back(std::strtod(&out[at + mark.size()], nullptr));
    }
    return numbers;
  }

  int status;
  std::string out;
  std::string errors;
};

struct Launches : Scratch {
  Launches() {
    Random random(1);
    for (int i = 0; i < 150; ++i) {
      const arma::mat x = random.sparse(1, 12, 0.5);
      const int label = i < 60 || x[0] - x[1] > random.uniform(-2, 2) ? 1 : 0;
      sparse += std::to_string(label);
      table += std::to_string(label);
      for (Index j = 0; j < x.n_elem; ++j) {
        if (x[j] != 0) sparse += " " + std::to_string(j + 1) + ":" + exact_text(x[j]);
        table += "," + exact_text(x[j]);
      }
      sparse += "\n";
      table += "\n";
    }
  }

  Outcome shell(const std::string& line) const {
    const int status =
        std::system(("timeout 120 " + line + " >" + path("out") + " 2>" + path("errors")).c_str());
    return {WEXITSTATUS(status), contents(path("out")), contents(path("errors"))};
  }
  Outcome alone(const std::string& flags) const { return shell(program + " " + flags + kCommon); }
  Outcome split(int ranks, const std::string& flags) const {
    return shell(mpirun + std::to_string(ranks) + " " + program + "-mpi " + flags + kCommon);
  }

  // A long path, whose rank 1 gets the signal once a checkpoint shows that it is under way.
  Outcome signalled(const std::string& signal) const {
    const std::string watch = "until [ -e " + path("saved") +
                              " ]; do kill -0 $$ || exit; sleep 0.02; done; kill -s " + signal +
                              " $$";
    const std::string script = file(
        "[ $OMPI_COMM_WORLD_RANK = 1 ] && (" + watch + ") >&- 2>&- &\nexec \"$@\"\n", "rank.sh");
    return shell(
        mpirun + "2 sh " + script + " " + program +
        "-mpi path --loss logistic --n-lambdas 1000000 --checkpoint-seconds 0 --checkpoint " +
        path("saved") + " --data " + file(sparse) + kCommon);
  }

  static void check_same(const Outcome& found, const Outcome& expected) {
    BOOST_TEST(found.status == 0, found.errors);
    const std::vector<double> objectives = expected.all("objective");
    BOOST_TEST(!objectives.empty(), expected.errors);
    BOOST_TEST(found.all("objective") == objectives, boost::test_tools::tolerance(1e-9)
                                                         << boost::test_tools::per_element());
  }

  static void check_one_message(const Outcome& outcome, int status, std::string_view words) {
    BOOST_TEST(outcome.status == status);
    BOOST_TEST(outcome.out == "");
    BOOST_TEST(mentions(outcome.errors, words), outcome.errors);
    BOOST_TEST(outcome.errors.find(words) == outcome.errors.rfind(words), outcome.errors);
  }

  static constexpr const char* kCommon = " --json --tol 1e-10 --threads 1";
  const std::string program = "'" PROXNEWTON_PROGRAM "'";
  const std::string mpirun = "bash '" PROXNEWTON_SOURCE_DIR "/tests/mpi/mpirun.sh' ";
  std::string sparse;
  std::string table;
};

}  // namespace proxnewton::testing
