#include "frontends/cli/reports/file_progress.hpp"

#include "frontends/cli/reports/terminal.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {

FileProgress file_progress(const Request& request) {
  // Reports come with each block, and would flood a log.
  constexpr double kLeastSeconds = 1;
  const auto line =
      std::make_shared<Progress>(true, std::max(request.progress_seconds, kLeastSeconds));
  return [line, &request](FileStep step, std::uint64_t done, std::uint64_t total) {
    if (!line->due()) return;
    const auto megabytes = [](std::uint64_t bytes) { return std::to_string(bytes / 1'000'000); };
    const bool reads = step == FileStep::kReading;
    line->show((reads ? "read " : "wrote ") + megabytes(done) +
               (total > 0 ? " of " + megabytes(total) : "") +
               " MB: " + printable(reads ? request.in.data : request.out.converted));
  };
}

}  // namespace proxnewton::cli
