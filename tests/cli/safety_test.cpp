// Nothing is lost, and nothing runs away.
#include <pty.h>

#include <csignal>

#include "tests/cli/command.hpp"

namespace proxnewton::testing {
BOOST_FIXTURE_TEST_SUITE(safety, Command)

#if defined(__SANITIZE_ADDRESS__)
constexpr bool kSanitized = true;
#elif defined(__has_feature)
constexpr bool kSanitized = __has_feature(address_sanitizer);
#else
constexpr bool kSanitized = false;
#endif

// The address sanitizer reserves terabytes, so it cannot start under a cap on memory.
const std::string kCaps = kSanitized ? "" : "ulimit -v 1500000; ulimit -t 20; ";

// Runs a script on a terminal, and signals it once it has shown `progress` there.
Outcome interrupted(const std::string& script, std::string_view progress, int signal) {
  int terminal = -1;
  const pid_t child = forkpty(&terminal, nullptr, nullptr, nullptr);
  if (child == 0) {
    std::signal(signal, SIG_DFL);
    execl("/bin/sh", "sh", "-c", script.c_str(), nullptr);
    _exit(127);
  }
  BOOST_REQUIRE(child > 0);
  Outcome outcome;
  std::array<char, 4096> piece{};
  bool sent = false;
  for (ssize_t count = 0; (count = ::read(terminal, piece.data(), piece.size())) > 0;) {
    outcome.err.append(piece.data(), count);
    if (!sent && mentions(outcome.err, progress)) sent = kill(child, signal) == 0;
  }
  int status = 0;
  waitpid(child, &status, 0);
  close(terminal);
  if (WIFEXITED(status)) outcome.status = WEXITSTATUS(status);
  BOOST_TEST(outcome.status == 3, outcome.err);
  BOOST_TEST(mentions(outcome.err, "not converged (cancelled)"));
  return outcome;
}

// Gradient steps on these unscaled columns would take many millions of iterations.
BOOST_AUTO_TEST_CASE(an_interrupt_writes_the_best_point) {
  const std::string problem = "solve --loss logistic --data cancer.csv --target diagnosis ";
  interrupted(script(problem + "--lambda 1e-6 --method proximal-gradient --max-iterations 1e12 "
                               "--solution w.npy --trace trace.csv",
                     "exec"),
              "iteration ", SIGINT);
  const Dataset data = read_dataset(path("cancer.csv"), {.targets = {"diagnosis"}});
  const auto loss = make_loss("logistic", {.samples = data.samples, .targets = data.targets});
  const Result at_start =
      solve(*loss, *make_penalty("l1"), 1e-6, {.max_iterations = 0, .start = matrix("w.npy")});
  const arma::mat trace =
      read_dataset(path("trace.csv"), {.targets = {"objective"},
                                       .ignore = {"duality_gap", "optimality", "forcing_term"}})
          .targets;
  BOOST_TEST(trace.back() < trace.front());
  BOOST_TEST(std::abs(at_start.objective - trace.min()) < 1e-9);
}

BOOST_AUTO_TEST_CASE(an_interrupt_writes_the_finished_part_of_a_path) {
  interrupted(script("path --n-lambdas 1000000 --tol 1e-10 --solution w.npy" + kCancer, "exec"),
              " of 1000000", SIGTERM);
  const arma::mat solutions = matrix("w.npy");
  BOOST_TEST((solutions.n_rows == 31 && solutions.n_cols < 1000000));
  // At the largest lambda only the intercept is left: the log odds of 212 to 357.
  BOOST_TEST(std::abs(solutions(30, 0) - std::log(212.0 / 357)) < 1e-4);
}

BOOST_AUTO_TEST_CASE(an_interrupt_before_any_score_keeps_the_old_model) {
  file("old", "m.json");
  const Outcome outcome = interrupted(
      script("cv --n-lambdas 1000000 --model m.json" + kCancer, "exec"), "fit ", SIGINT);
  BOOST_TEST(mentions(outcome.err, "no file is written"));
  BOOST_TEST(text("m.json") == "old");
}

// A cap on the size of files fails a write as a full disk does. The solution would fit under it.
BOOST_AUTO_TEST_CASE(a_full_disk_leaves_every_old_file) {
  file("old solution", "w.npy");
  file("old model", "m.json");
  const auto files = file_count();
  const Outcome outcome =
      run("solve --lambda 0.02 --solution w.npy --model m.json" + kCancer, "ulimit -f 2;");
  BOOST_TEST(outcome.status == 1);
  BOOST_TEST(mentions(outcome.err, "m.json: cannot be written"));
  BOOST_TEST(text("w.npy") == "old solution");
  BOOST_TEST(text("m.json") == "old model");
  BOOST_TEST(file_count() == files);
}

// The data are malformed, so these refusals come even before they are read.
BOOST_AUTO_TEST_CASE(an_output_is_refused_before_the_solve) {
  file("1 x\n2 1:x\n", "data.csv");
  file("1\n", "factors.csv");
  std::filesystem::create_symlink("data.csv", path("link.csv"));
  std::filesystem::create_directory(path("folder"));
  const std::vector<std::pair<std::string, std::string>> cases{
      {"--solution data.csv", "also an input"},
      {"--trace link.csv", "also an input"},
      {"--penalty-factors factors.csv --solution factors.csv", "also an input"},
      {"--solution w.csv --trace ./w.csv", "two outputs"},
      {"--model absent/m.json", "cannot be written"},
      {"--model folder", "cannot be written"},
      {"--solution w.xlsx", ".npy"},
      {"--plot p.jpg", ".png"},
      {"--solution - --json", "standard output"}};
  for (const auto& [flags, words] : cases) {
    check_rejected("solve --loss squared --lambda 1 --data data.csv " + flags, words);
  }
  BOOST_TEST(text("data.csv") == "1 x\n2 1:x\n");
}

BOOST_AUTO_TEST_CASE(absurd_sizes_are_refused_by_their_limit) {
  const std::string sparse = "%%MatrixMarket matrix coordinate real general\n";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"1 1:1\n2 2147483649:1\n", "--max-features"},
      {"1 1:1\n2 4294967297:1\n", "--max-features"},
      {"1 1:1\n2 18446744073709551617:1\n", "--max-features"},
      {sparse + "2 4294967298 1\n1 1 1\n", "--max-features"},
      {sparse + "4294967298 2 1\n1 1 1\n", "--max-features"},
      {sparse + "2 2 4398046511105\n1 1 1\n", "--max-memory"},
      {npy("<f8", "(4398046511105, 1)", "12345678"), "--max-memory"},
      {npy("<f8", "(4294967296, 4294967296)", "12345678"), "4294967296"}};
  const std::string solve = "solve --loss squared --lambda 1 --solution w.npy --data data ";
  for (const auto& [bytes, words] : cases) {
    BOOST_TEST_INFO_SCOPE(bytes);
    file(bytes);
    check_rejected(solve, words, kCaps);
  }
  file("1 1:1\n2 7:1\n");
  check_rejected(solve + "--features 4294967303", "--max-features", kCaps);
  check_rejected(solve + "--max-features 4294967303", "at most 2147483647", kCaps);
  check_rejected(solve + "--max-features 6", "--max-features", kCaps);
  output(solve + "--max-features 7", kCaps);
}

BOOST_AUTO_TEST_CASE(a_problem_too_large_for_memory_is_refused) {
  file("1 1:1\n2 5000000:1\n");
  const std::string graph = "solve --loss logdet --lambda 1 --data data";
  check_rejected(graph + " --precision dense", "limit on memory", kCaps);
  check_rejected(graph + " --max-memory 1e9", "for a sparse graph", kCaps);
  check_rejected("solve --loss squared --lambda 1 --data data --max-memory 1e8", "--max-memory");
  file("%%MatrixMarket matrix coordinate real general\n900000 900000 1\n1 1 1\n");
  check_rejected("solve --loss matrix-completion --penalty nuclear --lambda 1 --data data",
                 "900000 x 900000 variables", kCaps);
  if (kSanitized) return;
  // Only the cap is too small for the sparse form.
  file("1 1:1\n2 5000000:1\n");
  check_rejected(graph, "limit on memory", kCaps);
  // With the limit raised too far, it is an allocation that fails.
  file("1 1:1\n2 50000:1\n");
  check_rejected(graph + " --max-memory 1e12", "memory ran out", kCaps);
}

BOOST_AUTO_TEST_CASE(a_file_that_unpacks_without_end_is_refused) {
  const std::string solve = "solve --loss squared --lambda 1 --data - ";
  const auto endless = [&](const std::string& source) {
    return kCaps + source + " | head -c 2000000 | gzip >data; while cat data; do :; done |";
  };
  file("");
  check_rejected(solve + "--target 1 --max-memory 4e6", "--max-memory", endless("yes 1,2"));
  file(npy("<f8", "(40000000, 1)", ""), "head");
  check_rejected(solve, "--max-expansion", endless("cat /dev/zero") + " { gzip <head; cat; } |");
  check_rejected(solve + "--max-line-bytes 1e7", "--max-line-bytes", endless("yes | tr -d '\\n'"));
}

BOOST_AUTO_TEST_CASE(a_model_file_has_limits_too) {
  const std::string predict = "predict --model m.json --data table.csv --output p.csv";
  output("solve --lambda 1 --model m.json" + kLasso);
  std::string model = text("m.json");
  file(model.replace(model.find("\"rows\":3"), 8, "\"rows\":4294967299"), "m.json");
  check_rejected(predict, "--max-features", kCaps);
  file(std::string(1000000, '['), "m.json");
  check_rejected(predict, "nesting is deeper than the limit", kCaps);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace proxnewton::testing
