// What `solve`, `path` and `cv` do alike, before and after the solve.
#pragma once

#include <proxnewton/inference.hpp>

#include "frontends/cli/arguments/choices.hpp"
#include "frontends/cli/commands/commands.hpp"
#include "frontends/cli/reports/terminal.hpp"

namespace proxnewton::cli {

struct Job {
  // Checks all that it can without the data, and then reads them.
  Job(const Request& asked, Host& where);

  // The request's lambdas, which may take reading a file.
  PathSettings path_settings() const;

  // Starts timing the solve, and catching interrupts.
  void start();
  void stop();

  // Prints the JSON or the summary, and why the solve did not converge.
  ExitStatus finish(Status status, const std::string& message,
                    const std::function<std::string(JsonFields)>& json,
                    const std::function<std::string()>& summary) const;

  // Adds the names of the loss and the penalty to the solver's.
  void name_components(Report& report) const;

  const Request& request;
  Host& host;
  Stopwatch clock;
  Choices choices;
  Description loss;
  std::shared_ptr<ProxOperator> penalty;
  Inputs inputs;
  Settings settings;
  Progress progress;
  // Whether the functions of <proxnewton/sparse_graph.hpp> stand in for the loss.
  bool sparse_graph = false;
  // Of the reported fit, under --standard-errors.
  std::optional<Inference> inference;
  double read_seconds = 0;
  double solve_seconds = 0;
};

}  // namespace proxnewton::cli
