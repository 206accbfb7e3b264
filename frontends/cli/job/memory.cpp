#include "frontends/cli/job/memory.hpp"

#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

std::string gigabytes(double bytes) { return rounded(bytes / 1e9, 3) + " GB"; }

std::string limit_text(const ReadLimits& limits) {
  return "the limit on memory is " + gigabytes(static_cast<double>(memory_limit(limits))) +
         (limits.memory_bytes > 0 ? " (--max-memory)"
                                  : " (what is installed, a ulimit or the container's)");
}

}  // namespace

void check_memory(const Inputs& inputs, Input kind, const ReadLimits& limits,
                  const std::string& advice) {
  // The point, its gradient, a trial point with its gradient, and the solution.
  constexpr double kCopies = 5;
  Index columns = std::max<Index>(inputs.data.targets.n_cols, 1);
  if (kind == Input::kCovariance) columns = inputs.features();
  if (kind == Input::kMatrix) columns = inputs.data.samples.rows();
  if (kind == Input::kClasses) columns = class_labels(inputs.data).n_elem;
  const double needed = kCopies * sizeof(double) * static_cast<double>(inputs.features()) *
                        static_cast<double>(columns);
  if (needed <= static_cast<double>(memory_limit(limits))) return;
  throw InputError("the problem is too large: its " + std::to_string(inputs.features()) + " x " +
                   std::to_string(columns) + " variables need at least " + gigabytes(needed) +
                   ", but " + limit_text(limits) + advice);
}

std::string out_of_memory_message() {
  return "the problem is too large: memory ran out, and " + limit_text({});
}

}  // namespace proxnewton::cli
