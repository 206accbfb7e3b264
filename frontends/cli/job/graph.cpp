#include "frontends/cli/job/graph.hpp"

#include <fstream>

#include "frontends/cli/job/memory.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

bool is_dense_file(const std::string& path) {
  return !path.empty() && matrix_format(path) != MatrixFormat::kMatrixMarket;
}

// What the request has that only a dense precision matrix allows, or nothing.
std::string needs_dense_matrix(const Job& job) {
  const Request& r = job.request;
  const Choice& penalty = job.choices.penalty;
  const bool of_path = r.command == "path";
  const double matrix_bytes = sizeof(double) * std::pow(job.inputs.features(), 2);
  const double fits = of_path ? static_cast<double>(r.lambda_count) : 1;
  const std::vector<std::pair<bool, std::string>> obstacles{
      {!r.in.covariance.empty(), "--covariance in place of --data"},
      {r.command == "stability", "the command 'stability'"},
      {r.command == "cv" && r.measure != Measure::kExtendedBic, "a --measure other than ebic"},
      {penalty.name != "l1", "a --penalty other than l1"},
      {penalty.options.values().size() > (penalty.options.has("diagonal") ? 1 : 0),
       "penalty factors or bounds"},
      {r.lambda == 0.0, "--lambda 0"},
      {!r.in.start.empty(), "--start"},
      {!r.relax.empty(), "--relax"},
      {r.adaptive, "--adaptive"},
      {!r.grid.empty(), "--grid"},
      {r.limits.max_nonzeros.has_value(), "--max-nonzeros"},
      {r.limits.early_stop, "--early-stop"},
      {r.standard_errors, "--standard-errors"},
      {!r.out.model.empty(), "--model"},
      {!r.out.coefficients.empty(), "--coefficients"},
      {!r.out.pattern.empty(), "--plot-pattern"},
      {of_path && !r.out.plot.empty(), "--plot"},
      {is_dense_file(r.out.solution) &&
           fits * matrix_bytes > static_cast<double>(memory_limit(r.reading.limits)),
       "a --solution that is no .mtx file"}};
  for (const auto& obstacle : obstacles) {
    if (obstacle.first) return obstacle.second;
  }
  return "";
}

bool resumes_from(const Request& request, std::string_view mark) {
  if (!request.resume) return false;
  std::string start(mark.size(), ' ');
  std::ifstream(request.out.checkpoint).read(start.data(), std::ssize(start));
  return start == mark;
}

}  // namespace

bool chooses_sparse_graph(const Job& job) {
  const Request& request = job.request;
  const bool over_ranks = job.host.communicator() != nullptr;
  if (job.choices.loss.name != "logdet") {
    if (request.precision != "auto") throw InputError("--precision is for the loss 'logdet'");
    if (!over_ranks || job.loss.input != Input::kCovariance) return false;
    throw InputError("loss '" + job.loss.name + "' cannot be split by rows: use proxnewton");
  }
  const std::string obstacle =
      request.precision == "dense" ? "--precision dense" : needs_dense_matrix(job);
  if (over_ranks || request.precision == "sparse") {
    if (obstacle.empty()) return true;
    throw InputError(std::string(over_ranks ? "over MPI the precision matrix is sparse, which"
                                            : "--precision sparse") +
                     " cannot go with " + obstacle);
  }
  if (!obstacle.empty()) {
    check_memory(job.inputs, job.loss.input, request.reading.limits,
                 ". A sparse precision matrix needs far less, but cannot go with " + obstacle);
    return false;
  }
  // The checkpoints of the two forms differ, so a run resumes in the form that it began with.
  if (resumes_from(request, "proxnewton checkpoint")) return false;
  if (resumes_from(request, "proxnewton graph checkpoint")) return true;
  const PathSettings path =
      request.command == "solve" ? PathSettings{.lambdas = {*request.lambda}} : job.path_settings();
  return prefers_sparse_graph(job.inputs.data, path, job.settings,
                              {.memory_bytes = memory_limit(request.reading.limits)});
}

GraphJob::GraphJob(Job& job)
    : job_(job),
      file_(job),
      settings_{.memory_bytes = memory_limit(job.request.reading.limits),
                .communicator = job.host.communicator(),
                .save_seconds = job.request.checkpoint_seconds} {
  settings_.progress = [this](std::string_view stage, double share) {
    if (!job_.progress.due()) return true;
    job_.progress.show(lambda_ + iteration_ + std::string(stage) + " " +
                       std::to_string(static_cast<int>(100 * share)) + "%");
    return true;
  };
  job.settings.callback = [this](const IterationRecord& record, const arma::mat& /*x*/) {
    iteration_ = "iteration " + std::to_string(record.iteration) + ", optimality " +
                 rounded(record.optimality, 2) + ", ";
    return true;
  };
  if (file_.wanted() && job.host.writes()) {
    settings_.save = [this](std::string_view state) { file_.save_bytes({state}); };
    if (file_.resumes()) read_checkpoint();
  }
  job.start();
}

void GraphJob::count_fits(Index done, Index total) {
  lambda_ = "lambda " + std::to_string(done + 1) + " of " + std::to_string(total) + ", ";
  iteration_.clear();
}

void GraphJob::read_checkpoint() {
  const std::ifstream in(job_.request.out.checkpoint, std::ios::binary);
  std::ostringstream bytes;
  if (!(bytes << in.rdbuf())) file_.refuse("it is empty, or cannot be read");
  saved_ = std::move(bytes).str();
  settings_.resume = saved_;
}

}  // namespace proxnewton::cli
