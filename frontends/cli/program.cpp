#include "frontends/cli/program.hpp"

#include <csignal>
#include <proxnewton/threads.hpp>

#include "frontends/cli/commands/commands.hpp"
#include "frontends/cli/job/memory.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

ExitStatus dispatch(Request& request, Host& host) {
  for (const std::string& plugin : request.plugins) registry().load_plugin(plugin);
  if (request.command == "solve") return run_solve(request, host);
  if (request.command == "path") return run_path(request, host);
  if (request.command == "cv") return run_cv(request, host);
  if (request.command == "stability") return run_stability(request, host);
  if (request.command == "predict") return run_predict(request, host);
  if (request.command == "convert") return run_convert(request, host);
  return run_list(request, host);
}

}  // namespace

void tell(const Host& host, std::string_view message) {
  if (host.writes()) std::cerr << host.program() + ": " + printable(message) + "\n";
}

void print(const Request& request, const Host& host, std::string_view text) {
  if (!host.writes()) return;
  const std::vector<std::string> outputs = request.out.all();
  std::ostream& stream =
      std::count(outputs.begin(), outputs.end(), "-") > 0 ? std::cerr : std::cout;
  if (!(stream << text << std::flush)) throw Error("cannot write to standard output");
}

ExitStatus run(int argc, const char* const* argv, Host& host) {
  // With SIGXFSZ ignored, exceeding `ulimit -f` is a failed write, which leaves the old file
  // intact.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    ExitStatus status = kExitSuccess;
    host.together([&] {
      std::ostringstream help;
      std::optional<Request> request = parse_request(argc, argv, host.program(), help);
      if (!request) return print({}, host, help.str());
      host.adapt(*request);
      with_threads(request->settings.threads, [&] { status = dispatch(*request, host); });
    });
    return status;
  } catch (const InputError& error) {
    tell(host, error.what());
    return kExitBadInput;
  } catch (const std::bad_alloc&) {
    tell(host, out_of_memory_message());
    return kExitBadInput;
  } catch (const std::exception& error) {
    tell(host, error.what());
  } catch (...) {
    tell(host, "a plugin threw something that is no std::exception");
  }
  return kExitFailure;
}

}  // namespace proxnewton::cli
