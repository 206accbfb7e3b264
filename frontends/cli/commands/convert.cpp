#include "frontends/cli/commands/commands.hpp"
#include "frontends/cli/reports/file_progress.hpp"
#include "frontends/cli/reports/terminal.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

std::string storage_text(DataMatrix::Storage storage) {
  using Storage = DataMatrix::Storage;
  switch (storage) {
    case Storage::kSparse:
      return "sparse rows";
    case Storage::kTable:
      return "numbers and category codes";
    case Storage::kSingleByColumns:
      return "floats by columns";
    case Storage::kSingleByRows:
      return "floats by rows";
    case Storage::kByColumns:
      return "doubles by columns";
    default:
      return "doubles by rows";
  }
}

// An interrupt unwinds the conversion, which removes its unfinished file.
Conversion converted(const Request& request) {
  const InputPaths& in = request.in;
  const FileProgress show = file_progress(request);
  const std::atomic<bool>* interrupt = catch_interrupts();
  return convert_files({in.data, in.labels, in.weights, in.offset}, request.out.converted,
                       request.design, request.reading,
                       [&](FileStep step, std::uint64_t done, std::uint64_t total) {
                         if (*interrupt) throw Error("interrupted: nothing was written");
                         show(step, done, total);
                       });
}

}  // namespace

ExitStatus run_convert(const Request& request, Host& host) {
  const std::string& path = request.out.converted;
  for (const char* other : {".npy", ".csv", ".mtx", ".svm", ".txt", ".gz"}) {
    if (!path.ends_with(other)) continue;
    throw InputError(path + ": 'convert' writes a form of its own, and no " + other +
                     " file; end the name in .pnd");
  }
  if (request.json && path == "-")
    throw InputError("--json takes standard output, so no file can be '-'");
  if (!host.writes()) return kExitSuccess;
  const Stopwatch clock;
  const Conversion done = converted(request);
  for (const std::string& note : done.notes) tell(host, "note: " + note);
  const JsonFields fields{{"samples", done.samples},    {"features", done.features},
                          {"targets", done.targets},    {"storage", storage_text(done.storage)},
                          {"bytes", Index{done.bytes}}, {"seconds", clock.seconds()}};
  print(request, host,
        request.json ? to_json(fields)
                     : "Wrote " + counted(done.samples, "sample") + " with " +
                           counted(done.features, "feature") + " and " +
                           counted(done.targets, "target") + ", as " + storage_text(done.storage) +
                           ", in " + rounded(static_cast<double>(done.bytes) / 1e6, 3) + " MB.\n");
  return kExitSuccess;
}

}  // namespace proxnewton::cli
