#include <proxnewton/reports.hpp>

#include "solvers/output/cells.hpp"

namespace proxnewton {
namespace {

constexpr std::string_view kTraceHeader =
    "iteration,objective,duality_gap,optimality,step_length,forcing_term,inner_iterations,"
    "working_set,function_evaluations,seconds\n";

void append_trace(std::string& table, const Report& report, const std::string& prefix) {
  for (const IterationRecord& row : report.history) {
    table += prefix + std::to_string(row.iteration) + ',';
    for (const double value : {row.objective, row.duality_gap.value_or(kInfinity), row.optimality,
                               row.step_length, row.forcing_term}) {
      table += number_cell(value, "") + ',';
    }
    for (const Index count : {row.inner_iterations, row.working_set, row.function_evaluations}) {
      table += std::to_string(count) + ',';
    }
    table += number_cell(row.seconds, "") + '\n';
  }
}

}  // namespace

std::string trace_csv(const Report& report) {
  std::string table(kTraceHeader);
  append_trace(table, report, "");
  return table;
}

std::string trace_csv(const Path& path) {
  std::string table = "lambda," + std::string(kTraceHeader);
  for (const Fit& fit : path.fits) append_trace(table, fit, number_cell(fit.lambda, "") + ',');
  return table;
}

}  // namespace proxnewton
