#include <nlohmann/json.hpp>

#include "tests/cli/command.hpp"

namespace proxnewton::testing {
namespace {

// The folder also has `chain.npy`: 100 samples of a chain of 200 variables.
struct GraphCommand : Command {
  GraphCommand() {
    arma::mat x = Random(1).normal(100, 200);
    for (Index j = 1; j < x.n_cols; ++j) x.col(j) += 0.6 * x.col(j - 1);
    OutputFile samples(path("chain.npy"));
    write_matrix(samples, x);
    samples.commit();
  }

  nlohmann::json report(const std::string& arguments) const {
    return nlohmann::json::parse(output(arguments + " --json"));
  }
  std::ptrdiff_t lines(const std::string& name) const {
    return std::ranges::count(text(name), '\n');
  }
};

const std::string kChain = " --loss logdet --data chain.npy --standardize ";

}  // namespace

BOOST_FIXTURE_TEST_SUITE(large_graphs, GraphCommand)

BOOST_AUTO_TEST_CASE(the_sparse_form_is_taken_where_the_dense_one_does_not_fit) {
  const std::string solve = "solve" + kChain + "--lambda 0.35 --no-diagonal-penalty --tol 1e-12 ";
  BOOST_TEST(!mentions(output(solve + "--solution d.npy --edges d.csv"), "sparse-graph"));
  const std::string summary = output(solve + "--max-memory 1.5e6 --solution s.mtx --edges s.csv");
  BOOST_TEST((mentions(summary, "sparse-graph") && mentions(summary, "among 200 variables")));
  BOOST_TEST(text("s.mtx").starts_with("%%MatrixMarket matrix coordinate"));
  BOOST_TEST(arma::abs(matrix("s.mtx") - matrix("d.npy")).max() < 1e-5);
  BOOST_TEST(lines("s.csv") == lines("d.csv"));
  BOOST_TEST(text("s.csv").substr(0, 55) == text("d.csv").substr(0, 55));
}

BOOST_AUTO_TEST_CASE(a_path_has_its_matrices_side_by_side_and_its_edges_by_lambda) {
  file("0.5\n0.4\n", "lambdas.txt");
  for (const std::string form : {"dense", "sparse"}) {
    const std::string line = "path" + kChain + "--lambdas lambdas.txt --tol 1e-12 --precision ";
    const auto fits = report(line + form + " --solution " + form + ".mtx --edges e.csv")["fits"];
    const int nonzeros = fits[0]["nonzeros"].get<int>() + fits[1]["nonzeros"].get<int>();
    BOOST_TEST(lines("e.csv") == 1 + (nonzeros - 400) / 2);
    BOOST_TEST(
        text("e.csv").starts_with("lambda,first,second,partial_correlation,precision\n0.5,"));
  }
  output("solve" + kChain + "--lambda 0.4 --tol 1e-12 --solution last.npy");
  BOOST_TEST(arma::abs(matrix("sparse.mtx").tail_cols(200) - matrix("last.npy")).max() < 1e-5);
  BOOST_TEST(arma::abs(matrix("sparse.mtx") - matrix("dense.mtx")).max() < 1e-5);
}

BOOST_AUTO_TEST_CASE(the_extended_bic_chooses_the_same_graph_in_both_forms) {
  const std::string cv = "cv" + kChain + "--measure ebic --n-lambdas 6 --lambda-min-ratio 0.35 ";
  const auto dense = report(cv + "--tol 1e-10 --edges d.csv");
  const auto sparse = report(cv + "--tol 1e-10 --edges s.csv --precision sparse");
  BOOST_TEST(std::abs(sparse["lambda"].get<double>() - dense["lambda"].get<double>()) < 1e-7);
  BOOST_TEST(lines("s.csv") == lines("d.csv"));
  BOOST_TEST(sparse.size() == dense.size());
}

BOOST_AUTO_TEST_CASE(a_checkpoint_resumes_the_solve) {
  const std::string solve = "solve" + kChain + "--lambda 0.3 --precision sparse ";
  const auto whole = report(solve);
  const std::string resume = solve + "--checkpoint saved --resume ";
  BOOST_TEST(run(resume + "--max-iterations 2").status == 3);
  const auto rest = report(resume);
  BOOST_TEST(rest["iterations"].get<int>() < whole["iterations"].get<int>());
  BOOST_TEST(std::abs(rest["objective"].get<double>() - whole["objective"].get<double>()) < 4e-4);
  file(text("saved").substr(0, 500), "saved");
  check_rejected(resume, "damaged");
}

BOOST_AUTO_TEST_CASE(a_refusal_names_its_cause) {
  const std::string solve = "solve" + kChain + "--lambda 0.05 --edges e.csv ";
  check_rejected(solve + "--max-memory 1.5e6", "or more would fit");
  check_rejected(solve + "--max-memory 1.5e6 --model m.json", "cannot go with --model");
  check_rejected(solve + "--precision sparse --penalty mcp", "other than l1");
  check_rejected("cv" + kChain + "--precision sparse", "other than ebic");
  check_rejected("solve" + kLasso + "--lambda 1 --precision sparse", "for the loss 'logdet'");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace proxnewton::testing
