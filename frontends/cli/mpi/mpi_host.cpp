#include "frontends/cli/mpi/mpi_host.hpp"

#include <glob.h>
#include <sched.h>

#include <array>
#include <filesystem>
#include <proxnewton/table_design.hpp>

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

}  // namespace

void MpiHost::together(const std::function<void()>& work) {
  try {
    work();
  } catch (...) {
    ranks_->fail(std::current_exception());
  }
  // A last collective call, so that a failure after the solve, such as a full disk, reaches all
  // ranks.
  if (!ranks_->failed()) ranks_->gather({});
}

void MpiHost::adapt(Request& request) {
  if (request.command == "cv" || request.command == "stability" || request.command == "predict") {
    throw InputError("only 'solve' and 'path' run over MPI: use proxnewton for '" +
                     request.command + "'");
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
  const bool survival = loss.input == Input::kSurvival;
  if (survival || !takes_targets(loss.input)) {
    throw InputError(
        "loss '" + loss.name + "' cannot be split by rows, since " +
        (survival ? "its risk sets tie the samples together" : "it is no linear model") +
        ": use proxnewton");
  }
  return read_inputs(request, loss, [this](const Request& asked) { return read_rows(asked); });
}

Inputs MpiHost::read_rows(const Request& request) {
  const InputPaths& in = request.in;
  const SampleFiles files{files_named(in.data), files_named(in.labels), files_named(in.weights),
                          files_named(in.offset)};
  for (const auto* list : {&files.data, &files.labels, &files.weights, &files.offsets}) {
    if (writes()) check_outputs(request.out.all(), *list);
  }
  TableShare share = read_table_share(files, *ranks_, request.design, request.reading);
  Inputs inputs = inputs_of(std::move(static_cast<TableData&>(share)));
  inputs.data.communicator = ranks_;
  inputs.samples_elsewhere = share.total_rows - inputs.data.samples.rows();
  return inputs;
}

JsonFields MpiHost::fields() {
  return {{"ranks", static_cast<Index>(ranks_->size())},
          {"communication_rounds", ranks_->rounds()},
          {"communication_bytes", ranks_->bytes()}};
}

}  // namespace proxnewton::cli
