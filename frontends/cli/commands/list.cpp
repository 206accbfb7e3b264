#include <proxnewton/presets.hpp>

#include "frontends/cli/arguments/choices.hpp"
#include "frontends/cli/commands/commands.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

std::string default_text(const OptionSpec& spec) {
  if (!spec.initial) return "";
  if (const auto* word = std::get_if<std::string>(&spec.initial->value))
    return "; default " + *word;
  const auto* number = std::get_if<double>(&spec.initial->value);
  if (number == nullptr) return "";
  if (spec.kind == OptionSpec::Kind::kFlag)
    return *number != 0 ? "; default true" : "; default false";
  return "; default " + rounded(*number, 15);
}

std::string section(const std::string& role, const std::vector<Description>& descriptions) {
  std::ostringstream text;
  text << "--" << role << '\n';
  for (const Description& description : descriptions) {
    text << "  " << description.name << '\n';
    if (!description.help.empty()) text << wrapped(description.help, 6) << '\n';
    for (const OptionSpec& spec : description.options) {
      text << "      " << role << '.' << spec.name << ": " << spec.allowed() << default_text(spec)
           << '\n'
           << wrapped(spec.help, 10) << '\n';
    }
  }
  return text.str();
}

}  // namespace

ExitStatus run_list(const Request& request, Host& host) {
  if (request.json) {
    if (!request.role.empty()) throw InputError("--json lists every role: leave the role out");
    print(request, host, catalog_json(registry()));
    return kExitSuccess;
  }
  std::vector<std::string> sections;
  if (request.role != "preset") {
    for (const Role role : request.role.empty() ? roles() : std::vector{role_named(request.role)}) {
      sections.push_back(section(std::string(to_string(role)), registry().list(role)));
    }
  }
  if (request.role.empty() || request.role == "preset") {
    sections.push_back(section("preset", presets()));
  }
  print(request, host, join(sections, "\n"));
  return kExitSuccess;
}

}  // namespace proxnewton::cli
