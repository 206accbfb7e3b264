// Pieces of error messages.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

// A number as a person would write it, with up to `digits` significant digits.
std::string text(double number, int digits = 6);

// "3 x 4".
std::string shape_text(Index rows, Index columns);

// "a, b, c".
std::string joined(const std::vector<std::string>& words);

// What to say after a name was not found among `valid`: the nearest ones, or else all.
std::string suggestion(std::string_view name, const std::vector<std::string>& valid);

}  // namespace proxnewton
