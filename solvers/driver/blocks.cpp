#include "solvers/driver/blocks.hpp"

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/large_matrix.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/driver/driver.hpp"

namespace proxnewton {
namespace {

Index part_size(const BlockSplit::Part& part) { return part.rows.n_elem * part.columns.n_elem; }

Report solve_part(BlockSplit::Part part, BoundObjective& whole, const Settings& settings,
                  const Deadline& deadline, bool warm, arma::mat& x) {
  Blocks blocks{arma::uvec(part_size(part), arma::fill::none), {}};
  advise_huge_pages(blocks.coordinates.memptr(), part_size(part) * sizeof(Index));
  for_shares(part.columns.n_elem, static_cast<double>(part.rows.n_elem), [&](Range some) {
    Index* place = blocks.coordinates.memptr() + some.begin * part.rows.n_elem;
    for (Index k = some.begin; k < some.end; ++k) {
      const Index top = part.columns[k] * x.n_rows;
      for (const Index row : part.rows) *place++ = top + row;
    }
  });
  const auto penalty = whole.penalty().as<Separable>()->restricted(blocks, {});
  Iterate point;
  if (warm) {
    point.x = x.elem(blocks.coordinates);
    point.x.reshape(part.rows.n_elem, part.columns.n_elem);
  }
  Report report = Driver(*part.loss, *penalty, settings, deadline).run(whole.lambda(), point);
  if (warm) x.elem(blocks.coordinates).zeros();
  for_each_nonzero(point.x, [&](Index k) { x[blocks.coordinates[k]] = point.x[k]; });
  return report;
}

// The sums over finished parts, in the fields of a record.
void add_parts(IterationRecord& record, const Report& others) {
  record.objective += others.objective;
  record.duality_gap = record.duality_gap && others.duality_gap
                           ? std::optional(*record.duality_gap + *others.duality_gap)
                           : std::nullopt;
}

void merge_part(Report& total, const Report& part) {
  if (total.converged() && !part.converged()) {
    total.status = part.status;
    total.message = "in one of the independent blocks, " + part.message;
  }
  IterationRecord sums{.objective = total.objective, .duality_gap = total.duality_gap};
  add_parts(sums, part);
  total.objective = sums.objective;
  total.duality_gap = sums.duality_gap;
  total.optimality = std::max(total.optimality, part.optimality);
  total.iterations = std::max(total.iterations, part.iterations);
  total.function_evaluations = std::max(total.function_evaluations, part.function_evaluations);
  total.skipped_updates += part.skipped_updates;
}

// Zeroes what a warm start has outside the parts.
arma::mat within_parts(const std::vector<BlockSplit::Part>& parts, const arma::mat& x) {
  arma::mat kept = large_zeros(x.n_rows, x.n_cols);
  for (const BlockSplit::Part& part : parts) {
    for (const Index column : part.columns) {
      for (const Index row : part.rows) kept.at(row, column) = x.at(row, column);
    }
  }
  return kept;
}

}  // namespace

Report solve_blocks(std::vector<BlockSplit::Part> parts, BoundObjective& whole,
                    const Settings& settings, const Deadline& deadline, arma::mat& x) {
  std::stable_sort(parts.begin(), parts.end(),
                   [](const auto& a, const auto& b) { return part_size(a) < part_size(b); });
  const bool warm = !x.empty();
  x = warm ? within_parts(parts, x) : large_zeros(whole.shape().rows, whole.shape().columns);
  Settings quiet = settings;
  quiet.start.reset();
  quiet.blocks = false;
  quiet.callback = nullptr;

  std::vector<Report> reports(parts.size() - 1);
  double work = 0;
  for (Index k = 0; k < reports.size(); ++k) work += 100 * static_cast<double>(part_size(parts[k]));
  const int threads = reports.size() < 2 ? 1 : threads_for(work);
  run_parts(threads, [&](int thread) {
    for (Index k = thread; k < reports.size(); k += threads) {
      reports[k] = solve_part(std::move(parts[k]), whole, quiet, deadline, warm, x);
    }
  });
  Report others{.duality_gap = 0.0};
  for (const Report& report : reports) merge_part(others, report);

  if (settings.callback) {
    quiet.callback = [&](IterationRecord record, const arma::mat& part) {
      add_parts(record, others);
      return settings.callback(record, part);
    };
  }
  Report total = solve_part(std::move(parts.back()), whole, quiet, deadline, warm, x);
  for (IterationRecord& record : total.history) add_parts(record, others);
  merge_part(total, others);
  if (total.converged() && total.duality_gap) {
    total.message = "converged: the duality gaps of " + std::to_string(parts.size()) +
                    " independent blocks, each within its tolerance, add up to " +
                    text(*total.duality_gap, 3);
  }
  total.shortcuts.emplace_back("blocks");
  return total;
}

}  // namespace proxnewton
