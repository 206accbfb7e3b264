// The files that a command writes.
#pragma once

#include <proxnewton/model.hpp>
#include <proxnewton/plots.hpp>

#include "frontends/cli/job/job.hpp"

namespace proxnewton::cli {

// Throws InputError for an output that cannot be written, or means nothing for this loss.
// `more_inputs` are those that the request does not name by a flag of their own.
void check_output_paths(const Request& request, const Host& host, const Description& loss,
                        std::vector<std::string> more_inputs = {});

// Output files that replace the old ones together, once all are completely written.
class Outputs {
 public:
  explicit Outputs(const Host& host) : writes_(host.writes()) {}

  // Does nothing for an empty path.
  void add(const std::string& path, const std::function<void(OutputFile&)>& write);
  void add_text(const std::string& path, const std::function<std::string()>& text);
  void commit();
  // Commits the other files first, so that a failure of gnuplot loses none.
  void draw(const std::string& path, const std::function<std::string(PlotFormat)>& plot);

 private:
  bool writes_;
  std::vector<OutputFile> files_;
};

// The job's model at one lambda.
Model job_model(const Job& job, const Report& report, double lambda, arma::mat solution);

// --solution, --coefficients, --model and --edges.
void add_model_files(Outputs& outputs, const Job& job, const Model& model);

void draw_pattern(Outputs& outputs, const OutputPaths& paths, const Model& model);

// --solution, --coefficients, --model and --edges, for every lambda. `names` is any of the path's
// models.
void add_path_files(Outputs& outputs, const Job& job, const Path& path, const Model& names);

// Throws InputError where those files could not hold a path of this shape.
void check_path_files(const OutputPaths& paths, Shape shape);

}  // namespace proxnewton::cli
