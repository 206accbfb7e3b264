#include "frontends/cli/mpi/mpi_host.hpp"

#include <glob.h>
#include <sched.h>

#include <array>
#include <filesystem>
#include <proxnewton/mapped_files.hpp>

namespace proxnewton::cli {
namespace {

// The file itself, or else those that it names as a pattern, sorted.
std::vector<std::string> files_named(const std::string& pattern) {
  if (pattern.empty()) return {};
  std::vector<std::string> paths{pattern};
  std::error_code unknown;
  if (std::filesystem::exists(pattern, unknown)) return paths;
  glob_t found{};
  if (glob(pattern.c_str(), GLOB_BRACE, nullptr, &found) == 0) {
    paths.assign(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  }
  globfree(&found);
  return paths;
}

void run_on_all(MpiCommunicator& ranks, const std::function<void()>& work) {
  try {
    work();
  } catch (...) {
    ranks.fail(std::current_exception());
  }
  // A last collective call, so that a failure after the solve, such as a full disk, reaches all
  // ranks.
  if (!ranks.failed()) ranks.gather({});
}

}  // namespace

void MpiHost::together(const std::function<void()>& work) { run_on_all(*ranks_, work); }

// A failure ends a communicator's use, so the work gets one of its own.
void MpiHost::attempt(const std::function<void(const std::shared_ptr<Communicator>&)>& work) {
  // A rank that has failed already would not take part in making it.
  ranks_->gather({});
  const auto own = std::make_shared<MpiCommunicator>();
  run_on_all(*own, [&] { work(own); });
}

void MpiHost::adapt(Request& request) {
  if (request.command == "stability" || request.command == "convert") {
    throw InputError("'" + request.command + "' does not run over MPI: use proxnewton");
  }
  const int threads = default_threads();
  if (request.settings.threads == 0 && std::getenv("OMP_NUM_THREADS") == nullptr) {
    request.reading.threads = request.settings.threads = threads;
  }
}

// Ranks that may use the same cores of one machine share them.
int MpiHost::default_threads() {
  std::array<char, MPI_MAX_PROCESSOR_NAME> machine{};
  int length = 0;
  MPI_Get_processor_name(machine.data(), &length);
  cpu_set_t cores{};
  sched_getaffinity(0, sizeof cores, &cores);
  const std::string place =
      machine.data() + std::string(reinterpret_cast<const char*>(&cores), sizeof cores);
  const std::vector<std::string> places = ranks_->gather(place);
  return std::max(
      CPU_COUNT(&cores) / static_cast<int>(std::count(places.begin(), places.end(), place)), 1);
}

Inputs MpiHost::read(const Request& request, const Description& loss) {
  // A tile of the covariance needs all samples of its variables, so each rank reads all rows.
  if (loss.input == Input::kCovariance) return Host::read(request, loss);
  if (!takes_targets(loss.input)) {
    throw InputError("loss '" + loss.name +
                     "' cannot be split by rows, since it is no linear model: use proxnewton");
  }
  return read_inputs(request, loss, [this](const Request& asked) {
    // A plugin's loss may read the samples' plain memory.
    const auto reader = asked.plugins.empty() ? open_table_share : read_table_share;
    return inputs_from(reader(files_of(asked), *ranks_, asked.design, asked.reading));
  });
}

std::optional<Inputs> MpiHost::read_new_share(const Request& request, const DataSchema& schema,
                                              const TableDesign& design) {
  return inputs_from(
      open_new_table_share(files_of(request), *ranks_, schema, design, request.reading));
}

SampleFiles MpiHost::files_of(const Request& request) const {
  const InputPaths& in = request.in;
  SampleFiles files{files_named(in.data), files_named(in.labels), files_named(in.weights),
                    files_named(in.offset)};
  for (const auto* list : {&files.data, &files.labels, &files.weights, &files.offsets}) {
    if (writes()) check_outputs(request.out.all(), *list);
  }
  return files;
}

Inputs MpiHost::inputs_from(TableShare share) const {
  Inputs inputs = inputs_of(std::move(static_cast<TableData&>(share)));
  inputs.data.communicator = ranks_;
  inputs.samples_elsewhere = share.total_rows - inputs.data.samples.rows();
  inputs.rows_above = share.rows_above;
  inputs.rows_below = share.rows_below;
  return inputs;
}

JsonFields MpiHost::fields() {
  return {{"ranks", static_cast<Index>(ranks_->size())},
          {"communication_rounds", ranks_->rounds()},
          {"communication_bytes", ranks_->bytes()}};
}

}  // namespace proxnewton::cli
