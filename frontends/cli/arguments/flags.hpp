// Flags with checked values, on CLI11. It compiles slowly, so only this folder includes it.
#pragma once

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "frontends/cli/text.hpp"

namespace proxnewton::cli {

// Declares the flags under one heading of a command's help.
class Flags {
 public:
  Flags(CLI::App& command, std::string heading) : command_(command), heading_(std::move(heading)) {}

  CLI::Option* text(const std::string& name, const std::string& type, std::string& target,
                    const std::string& help) {
    return value(name, type, help, [name, &target](const std::string& word) {
      if (word.empty()) throw InputError(name + " has an empty value");
      target = word;
    });
  }

  void repeated(const std::string& name, const std::string& type, std::vector<std::string>& target,
                const std::string& help) {
    command_.add_option(name, target, folded(help))->type_name(type)->group(heading_);
  }

  // Words separated by commas or spaces. An empty value gives an empty list.
  void list(const std::string& name, const std::string& type,
            std::optional<std::vector<std::string>>& target, const std::string& help) {
    const auto take = [&target](const CLI::results_t& values) {
      target.emplace();
      for (const std::string& value : values) {
        for (const std::string& word : split(value, ',')) {
          if (!word.empty()) target->push_back(word);
        }
      }
      return true;
    };
    command_.add_option(name, take, folded(help))
        ->expected(1, -1)
        ->allow_extra_args()
        ->type_name(type)
        ->group(heading_);
  }

  void flag(const std::string& name, bool& target, bool when_given, const std::string& help) {
    const auto set = [&target, when_given] { target = when_given; };
    command_.add_flag_callback(name, set, folded(help))->group(heading_);
  }

  void word(const std::string& name, std::string& target, const std::vector<std::string>& words,
            const std::string& help) {
    value(name, join(words, "|"), help, [name, words, &target](const std::string& word) {
      if (std::count(words.begin(), words.end(), word) == 0) {
        throw InputError(name + " must be one of " + join(words, ", ") + ", but is '" + word + "'");
      }
      target = word;
    });
  }

  template <class Target>
  CLI::Option* number(const std::string& name, Target& target, const std::string& help) {
    return value(name, "X", help, [name, &target](const std::string& word) {
      const std::optional<double> given = parse_number(word);
      if (!given || !std::isfinite(*given) || *given < 0) {
        throw InputError(name + " must be a number of at least 0, but is '" + word + "'");
      }
      target = *given;
    });
  }

  template <class Target>
  CLI::Option* count(const std::string& name, Target& target, Index least, const std::string& help,
                     Index most = Index{1} << 53) {
    return value(name, "N", help, [name, least, most, &target](const std::string& word) {
      const double given = parse_number(word).value_or(-1);
      if (given != std::floor(given) || given < static_cast<double>(least) ||
          given > static_cast<double>(most)) {
        throw InputError(name + " must be a whole number from " + std::to_string(least) + " to " +
                         std::to_string(most) + ", but is '" + word + "'");
      }
      target = static_cast<Target>(given);
    });
  }

  CLI::Option* value(const std::string& name, const std::string& type, const std::string& help,
                     const std::function<void(const std::string&)>& take) {
    return command_.add_option_function<std::string>(name, take, folded(help))
        ->type_name(type)
        ->group(heading_);
  }

  // A flag of other commands, which the help does not show.
  void refused(const std::string& name, const std::string& reason) {
    const std::string message = "'" + command_.get_name() + "' takes no " + name + ": " + reason;
    const auto refuse = [message](const CLI::results_t&) -> bool { throw InputError(message); };
    command_.add_option(name, refuse)
        ->expected(0, 1)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast)
        ->group("");
  }

  // Likewise for a flag that may have several values, and may be repeated.
  CLI::Option* values(const std::string& name, const std::string& type, const std::string& help,
                      const std::function<void(const std::string&)>& take) {
    const auto take_all = [take](const std::vector<std::string>& words) {
      for (const std::string& word : words) take(word);
    };
    return command_.add_option_function<std::vector<std::string>>(name, take_all, folded(help))
        ->type_name(type)
        ->group(heading_);
  }

  static constexpr Index kHelpColumn = 32;

 private:
  static std::string folded(const std::string& help) {
    return wrapped(help, 0, kLineWidth - kHelpColumn);
  }

  CLI::App& command_;
  std::string heading_;
};

}  // namespace proxnewton::cli
