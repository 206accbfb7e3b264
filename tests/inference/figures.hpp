// The samples of figures.R, and what R found for them.
#pragma once

#include <fstream>
#include <proxnewton/files.hpp>
#include <proxnewton/inference.hpp>

#include "tests/losses/cases.hpp"

namespace proxnewton::testing {

struct Figures {
  static arma::vec from_r(const std::string& name) {
    std::ifstream file(PROXNEWTON_SOURCE_DIR "/tests/inference/figures.txt");
    for (std::string line; std::getline(file, line);) {
      if (line.starts_with(name + " ")) return arma::vec(line.substr(name.size()));
    }
    throw Error("figures.txt lacks " + name);
  }

  // Entry by entry, and relative.
  static void check_close(const arma::mat& found, const arma::vec& expected,
                          double tolerance = 1e-5) {
    BOOST_REQUIRE(found.n_elem == expected.n_elem);
    for (Index k = 0; k < found.n_elem; ++k) {
      BOOST_TEST(std::abs(found[k] - expected[k]) <= tolerance * std::abs(expected[k]),
                 "entry " << k << " is " << found[k] << ", not " << expected[k]);
    }
  }

  // From a rough solution, which infer() must refine.
  Inference inferred(const Choice& loss, const InferenceSettings& settings = {},
                     double lambda = 0) const {
    const Result result = solve_l1(*make_loss(loss, data), lambda, lambda == 0 ? 1e-3 : 1e-10);
    BOOST_TEST(result.converged(), result.message);
    return infer(loss, data, *make_penalty("l1"), lambda, result.solution, settings);
  }

  // In each storage, and with and without standardization.
  void check_against_r(const Choice& loss, const std::string& name) {
    for (const int storage : {0, 1, 2}) {
      data.samples = stored_as(x, static_cast<DataMatrix::Storage>(storage));
      data.standardize = storage == 1;
      BOOST_TEST_CONTEXT(name << ", storage " << storage) {
        const Inference plain = inferred(loss);
        BOOST_TEST((!plain.robust && !plain.debiased && plain.notes.empty()));
        check_close(plain.coefficients.values, from_r(name + "/values"));
        check_close(plain.coefficients.standard_errors, from_r(name + "/errors"));
        check_close(inferred(loss, {.robust = true}).coefficients.standard_errors,
                    from_r(name + "/robust"));
      }
    }
  }

  arma::mat table =
      read_dataset(PROXNEWTON_SOURCE_DIR "/tests/losses/reference/samples.csv").samples.to_dense();
  arma::mat x = table.head_cols(3);
  arma::vec real = table.col(8);
  arma::vec count = table.col(9);
  arma::vec amount = table.col(10);
  arma::vec sign = table.col(11);
  arma::vec label = table.col(12);
  arma::mat spells = table.cols(13, 15);
  arma::mat stratum = table.col(16);
  arma::vec spread = count % (1 + 3 * table.col(15));
  Data data{x, real, table.col(6), table.col(7)};
};

}  // namespace proxnewton::testing
