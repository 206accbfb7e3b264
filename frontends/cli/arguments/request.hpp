// What the command line asks for. An empty path or name was not given.
#pragma once

#include <proxnewton/stability.hpp>
#include <proxnewton/table_design.hpp>

namespace proxnewton::cli {

struct InputPaths {
  std::string data;
  std::string labels;
  std::string covariance;
  std::string weights;
  std::string offset;
  std::string penalty_factors;
  std::string lambdas;
  std::string start;
  std::string folds;
  std::string model;
};

struct OutputPaths {
  std::string solution;
  std::string coefficients;
  std::string model;
  std::string edges;
  std::string trace;
  std::string plot;
  std::string pattern;
  std::string predictions;
  std::string checkpoint;
  std::string frequencies;
  std::string converted;

  std::vector<std::string> all() const {
    return {solution, coefficients, model,      edges,       trace,    plot,
            pattern,  predictions,  checkpoint, frequencies, converted};
  }
};

struct Request {
  std::string command;
  InputPaths in;
  OutputPaths out;
  ReadOptions reading;
  TableDesign design;
  bool group_levels = false;
  bool json = false;

  std::vector<std::string> plugins;
  std::string preset;
  std::map<Role, std::string> names;
  // Each is ROLE.OPTION=VALUE.
  std::vector<std::string> options;
  bool intercept = true;
  bool standardize = false;
  bool diagonal_penalty = true;
  // The form of a precision matrix: "auto", "dense" or "sparse".
  std::string precision = "auto";
  // Without the components and the warm start.
  Settings settings;

  double checkpoint_seconds = 60;
  bool resume = false;
  double progress_seconds = 30;

  std::optional<double> lambda;
  Index lambda_count = PathSettings().count;
  std::optional<double> lambda_min_ratio;
  PathLimits limits;
  // Only `cv` takes more than one.
  std::vector<double> relax;
  bool adaptive = false;
  // Each is ROLE.OPTION=A,B,C.
  std::vector<std::string> grid;
  std::optional<Index> subsamples;
  std::optional<Index> subsample_size;
  std::optional<double> max_instability;

  std::optional<Measure> measure;
  Index fold_count = ValidationSettings().fold_count;
  Index seed = 0;
  std::string choice = "best";
  double ebic_gamma = ValidationSettings().gamma;
  Index sample_count = 0;

  bool standard_errors = false;
  bool robust_errors = false;
  double confidence = 0.95;

  std::string prediction = "mean";
  std::optional<std::vector<std::string>> times;
  // The role that `list` is limited to.
  std::string role;
};

// Nothing where the command line asks for help or the version, which then goes to `out`. Throws
// InputError for bad usage.
std::optional<Request> parse_request(int argc, const char* const* argv, const std::string& program,
                                     std::ostream& out);

}  // namespace proxnewton::cli
