#include <proxnewton/options.hpp>

#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

template <class T>
const T& option_of_kind(const Options::Map& values, std::string_view name, const char* kind) {
  const auto found = values.find(name);
  const T* value = found == values.end() ? nullptr : std::get_if<T>(&found->second.value);
  if (value == nullptr) throw InputError("option '" + std::string(name) + "' needs " + kind);
  return *value;
}

}  // namespace

Options& Options::set(const std::string& name, OptionValue value) {
  values_.insert_or_assign(name, std::move(value));
  return *this;
}

bool Options::has(std::string_view name) const { return values_.contains(name); }

double Options::number(std::string_view name) const {
  return option_of_kind<double>(values_, name, "a number");
}

Index Options::integer(std::string_view name) const { return static_cast<Index>(number(name)); }

bool Options::flag(std::string_view name) const { return number(name) != 0; }

const std::string& Options::word(std::string_view name) const {
  return option_of_kind<std::string>(values_, name, "a word");
}

const arma::mat& Options::matrix(std::string_view name) const {
  static const arma::mat absent;
  return has(name) ? option_of_kind<arma::mat>(values_, name, "a matrix") : absent;
}

OptionSpec OptionSpec::number(std::string name, std::optional<double> initial, Bounds bounds,
                              std::string help) {
  OptionSpec spec{std::move(name), Kind::kNumber, std::nullopt, bounds, {}, std::move(help)};
  if (initial) spec.initial = *initial;
  return spec;
}

OptionSpec OptionSpec::integer(std::string name, Index initial, Index least, std::string help) {
  constexpr double kLargest = 1e15;
  const Bounds bounds = Bounds::closed(static_cast<double>(least), kLargest);
  return {std::move(name), Kind::kInteger, static_cast<double>(initial), bounds, {},
          std::move(help)};
}

OptionSpec OptionSpec::flag(std::string name, bool initial, std::string help) {
  return {std::move(name), Kind::kFlag, initial, Bounds::closed(0, 1), {}, std::move(help)};
}

OptionSpec OptionSpec::word(std::string name, std::vector<std::string> choices, std::string help) {
  std::string initial = choices.at(0);
  return {std::move(name),    Kind::kWord,    std::move(initial), {},
          std::move(choices), std::move(help)};
}

OptionSpec OptionSpec::matrix(std::string name, Bounds bounds, std::string help) {
  return {std::move(name), Kind::kMatrix, std::nullopt, bounds, {}, std::move(help)};
}

std::string OptionSpec::allowed() const {
  if (kind == Kind::kFlag) return "true or false";
  if (kind == Kind::kWord) return "one of " + joined(choices);
  if (kind == Kind::kInteger) return "a whole number from " + text(bounds.lower);
  return std::string(kind == Kind::kMatrix ? "numbers in " : "a number in ") +
         (bounds.lower_allowed ? "[" : "(") + text(bounds.lower) + ", " + text(bounds.upper) +
         (bounds.upper_allowed ? "]" : ")");
}

}  // namespace proxnewton
