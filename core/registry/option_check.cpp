#include "core/registry/option_check.hpp"

#include <charconv>

#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

using OptionKind = OptionSpec::Kind;

bool within_bounds(double value, const Bounds& bounds) {
  return (value > bounds.lower || (bounds.lower_allowed && value == bounds.lower)) &&
         (value < bounds.upper || (bounds.upper_allowed && value == bounds.upper));
}

std::optional<double> option_as_number(const OptionValue& given, OptionKind kind) {
  if (const auto* number = std::get_if<double>(&given.value)) return *number;
  const auto* word = std::get_if<std::string>(&given.value);
  if (word == nullptr) return std::nullopt;
  if (kind == OptionKind::kFlag) {
    if (*word == "true" || *word == "yes" || *word == "on") return 1;
    if (*word == "false" || *word == "no" || *word == "off") return 0;
  }
  double number = 0;
  const char* end = word->data() + word->size();
  const auto parsed = std::from_chars(word->data() + (word->starts_with('+') ? 1 : 0), end, number);
  if (parsed.ec != std::errc() || parsed.ptr != end) return std::nullopt;
  return number;
}

std::string option_as_text(const OptionValue& given) {
  if (const auto* number = std::get_if<double>(&given.value)) return text(*number, 15);
  if (const auto* word = std::get_if<std::string>(&given.value)) return "'" + *word + "'";
  return "a matrix";
}

OptionValue converted_option(const OptionValue& given, const OptionSpec& spec,
                             const std::string& owner) {
  const auto refusal = [&](const std::string& found) {
    return InputError(owner + ": option '" + spec.name + "' must be " + spec.allowed() + ", but " +
                      found);
  };
  const auto* matrix = std::get_if<arma::mat>(&given.value);
  if (spec.kind == OptionKind::kMatrix && matrix != nullptr) {
    for (Index i = 0; i < matrix->n_elem; ++i) {
      if (within_bounds((*matrix)[i], spec.bounds)) continue;
      throw refusal("entry " + std::to_string(i + 1) + " is " + text((*matrix)[i]));
    }
    return given;
  }
  if (spec.kind == OptionKind::kWord) {
    const auto* word = std::get_if<std::string>(&given.value);
    if (word != nullptr && std::count(spec.choices.begin(), spec.choices.end(), *word) > 0) {
      return given;
    }
    throw refusal("is " + option_as_text(given));
  }
  const std::optional<double> number = option_as_number(given, spec.kind);
  const bool whole = spec.kind == OptionKind::kInteger || spec.kind == OptionKind::kFlag;
  if (!number || !within_bounds(*number, spec.bounds) ||
      (whole && *number != std::floor(*number))) {
    throw refusal("is " + option_as_text(given));
  }
  if (spec.kind == OptionKind::kMatrix) return arma::mat(&*number, 1, 1);
  return *number;
}

}  // namespace

Options checked_options(const Options& given, const std::vector<OptionSpec>& specs,
                        const std::string& owner) {
  Options checked;
  std::vector<std::string> names;
  for (const OptionSpec& spec : specs) {
    names.push_back(spec.name);
    const auto found = given.values().find(spec.name);
    if (found != given.values().end()) {
      checked.set(spec.name, converted_option(found->second, spec, owner));
    } else if (spec.initial) {
      checked.set(spec.name, *spec.initial);
    }
  }
  for (const auto& entry : given.values()) {
    if (checked.has(entry.first)) continue;
    throw InputError(owner + " has no option '" + entry.first +
                     "': " + suggestion(entry.first, names));
  }
  return checked;
}

}  // namespace proxnewton
