/// \file
/// Typed options, and their declarations.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

/// A number, a word or a matrix. A word that spells a number or a flag is accepted as one.
struct OptionValue {
  OptionValue(double number) : value(number) {}
  OptionValue(int number) : value(static_cast<double>(number)) {}
  OptionValue(unsigned number) : value(static_cast<double>(number)) {}
  OptionValue(long number) : value(static_cast<double>(number)) {}
  OptionValue(unsigned long number) : value(static_cast<double>(number)) {}
  OptionValue(long long number) : value(static_cast<double>(number)) {}
  OptionValue(unsigned long long number) : value(static_cast<double>(number)) {}
  OptionValue(bool flag) : value(flag ? 1.0 : 0.0) {}
  OptionValue(const char* word) : value(std::string(word)) {}
  OptionValue(std::string word) : value(std::move(word)) {}
  OptionValue(arma::mat matrix) : value(std::move(matrix)) {}

  std::variant<double, std::string, arma::mat> value;
};

/// Values by name. A factory receives them checked, with the defaults filled in. A getter throws
/// InputError where the option is absent or of another kind.
class PROXNEWTON_API Options {
 public:
  using Map = std::map<std::string, OptionValue, std::less<>>;

  Options() = default;
  Options(std::initializer_list<Map::value_type> values) : values_(values) {}

  Options& set(const std::string& name, OptionValue value);
  bool has(std::string_view name) const;
  const Map& values() const { return values_; }

  double number(std::string_view name) const;
  Index integer(std::string_view name) const;
  bool flag(std::string_view name) const;
  const std::string& word(std::string_view name) const;
  /// Empty where the option was not given. A number was made a 1 x 1 matrix by the check.
  const arma::mat& matrix(std::string_view name) const;

 private:
  Map values_;
};

/// The allowed values of a number, or of each entry of a matrix.
struct Bounds {
  double lower = -kInfinity;
  double upper = kInfinity;
  bool lower_allowed = false;
  bool upper_allowed = false;

  static Bounds above(double lower) { return {lower, kInfinity, false, false}; }
  static Bounds at_least(double lower) { return {lower, kInfinity, true, false}; }
  static Bounds between(double lower, double upper) { return {lower, upper, false, false}; }
  /// With both ends, which may be infinite.
  static Bounds closed(double lower, double upper) { return {lower, upper, true, true}; }
};

/// An option, declared once beside its component. Validation, `proxnewton list` and the manual's
/// catalog come from this.
struct PROXNEWTON_API OptionSpec {
  enum class Kind { kNumber, kInteger, kFlag, kWord, kMatrix };

  static OptionSpec number(std::string name, std::optional<double> initial, Bounds bounds,
                           std::string help);
  static OptionSpec integer(std::string name, Index initial, Index least, std::string help);
  static OptionSpec flag(std::string name, bool initial, std::string help);
  /// The first choice is the default.
  static OptionSpec word(std::string name, std::vector<std::string> choices, std::string help);
  /// A number, a vector or a matrix, with no default. On the command line: a number or a file.
  static OptionSpec matrix(std::string name, Bounds bounds, std::string help);

  /// The allowed values, in words: "a number in (0, 1)".
  std::string allowed() const;

  std::string name;
  Kind kind = Kind::kNumber;
  std::optional<OptionValue> initial;
  Bounds bounds;
  std::vector<std::string> choices;
  std::string help;
};

/// A component's name with its options: `"l1"`, or `{"lbfgs", {{"memory", 50}}}`.
struct Choice {
  Choice(const char* component) : name(component) {}
  Choice(std::string component, Options given = {})
      : name(std::move(component)), options(std::move(given)) {}

  std::string name;
  Options options;
};

}  // namespace proxnewton
