// Text for a person, and numbers from one.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton::cli {

inline constexpr Index kLineWidth = 100;

std::optional<double> parse_number(std::string_view word);

// With up to `digits` significant digits.
std::string rounded(double number, int digits = 6);

// Likewise, with a blank where there is no minus, so that columns line up.
std::string signed_text(double number, int digits = 6);

// "1 feature", "2 features".
std::string counted(Index count, const std::string& noun);

std::string join(const std::vector<std::string>& words, std::string_view between);

// The pieces between the marks, empty ones too.
std::vector<std::string> split(const std::string& text, char mark);

// With control characters made "?", so that a name from a file cannot drive the terminal.
std::string printable(std::string_view text);

// Lines of at most `width` characters, each with this indent. The last has no line end.
std::string wrapped(const std::string& text, Index indent, Index width = kLineWidth);

// Printable cells in aligned, indented columns.
std::string aligned(const std::vector<std::vector<std::string>>& rows);

}  // namespace proxnewton::cli
