#include "frontends/cli/job/job.hpp"

#include <proxnewton/storages.hpp>

#include "frontends/cli/job/columns.hpp"
#include "frontends/cli/job/graph.hpp"
#include "frontends/cli/job/memory.hpp"
#include "frontends/cli/reports/outputs.hpp"
#include "frontends/cli/reports/standard_errors.hpp"

namespace proxnewton::cli {
namespace {

void check_lambda(const Request& request, const Choice& choice, const ProxOperator& penalty) {
  if (request.command == "solve" && penalty.needs_lambda() && !request.lambda) {
    throw InputError("penalty '" + choice.name + "' needs --lambda; the command 'cv' chooses one");
  }
  if (request.command != "solve" && !penalty.needs_lambda()) {
    throw InputError("penalty '" + choice.name +
                     "' has no lambda to vary: use the command 'solve'");
  }
}

// With more features than samples, or for a precision matrix, small lambdas are slow and overfit.
double default_min_ratio(const Inputs& inputs, Input kind) {
  const bool tall = inputs.samples() > inputs.features();
  if (kind == Input::kCovariance) return automatic_ratio(tall ? 2 : 1);
  return automatic_ratio(tall ? 3 : 2);
}

// A plugin's loss may read the samples' plain memory, and ranks must agree on the storage. The copy
// is smaller than the samples, but both exist for a moment.
void compact_samples(const Request& request, Input kind, Data& data) {
  const bool fits =
      2 * (data.samples.values().size_bytes() + data.samples.sparse().indices.size_bytes()) <=
      memory_limit(request.reading.limits);
  if (fits && takes_targets(kind) && request.plugins.empty() && data.communicator == nullptr) {
    data.samples = compacted(data.samples);
  }
}

}  // namespace

Job::Job(const Request& asked, Host& where)
    : request(asked),
      host(where),
      choices(choose_components(asked)),
      loss(registry().describe(Role::kLoss, choices.loss.name)),
      penalty(make_penalty(choices.penalty)),
      settings(asked.settings),
      progress(where.writes(), asked.progress_seconds) {
  check_lambda(request, choices.penalty, *penalty);
  check_column_flags(request, choices, loss);
  check_output_paths(request, host, loss, choices.files);
  inputs = host.read(request, loss);
  for (const std::string& note : inputs.notes) tell(host, "note: " + note);
  drop_option_rows(choices.loss, inputs);
  set_strata(choices.loss, inputs);
  if (request.group_levels) {
    set_level_groups(choices.penalty, inputs);
    penalty = make_penalty(choices.penalty);
  }
  sparse_graph = chooses_sparse_graph(*this);
  if (!sparse_graph) check_memory(inputs, loss.input, request.reading.limits);
  compact_samples(request, loss.input, inputs.data);
  settings.components = choices.solver;
  settings.trace_gaps = !request.out.trace.empty();
}

PathSettings Job::path_settings() const {
  PathSettings path;
  if (!request.in.lambdas.empty()) {
    path.lambdas = read_vector(request.in.lambdas, Infinities::kRefuse, side_options(request));
  }
  path.count = request.lambda_count;
  path.min_ratio = request.lambda_min_ratio.value_or(default_min_ratio(inputs, loss.input));
  return path;
}

void Job::start() {
  check_standard_errors(*this);
  settings.interrupt = catch_interrupts();
  read_seconds = clock.seconds();
}

void Job::stop() {
  solve_seconds = clock.seconds() - read_seconds;
  progress.clear();
}

ExitStatus Job::finish(Status status, const std::string& message,
                       const std::function<std::string(JsonFields)>& json,
                       const std::function<std::string()>& summary) const {
  JsonFields fields = host.fields();
  fields["read_seconds"] = read_seconds;
  fields["solve_seconds"] = solve_seconds;
  const std::string text = request.json ? json(std::move(fields)) : summary();
  print(request, host, request.json && inference ? to_json(*inference, text) : text);
  if (status == Status::kConverged) return kExitSuccess;
  tell(host, "not converged (" + std::string(to_string(status)) + "): " + message);
  return kExitNotConverged;
}

void Job::name_components(Report& report) const {
  report.components["loss"] = choices.loss.name;
  report.components["penalty"] = choices.penalty.name;
}

}  // namespace proxnewton::cli
