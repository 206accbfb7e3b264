// What a piece of text is, and how to show it in a message. Nothing here depends on the locale.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace proxnewton::files {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
inline bool is_blank(char c) { return c == ' ' || c == '\t'; }

// Without padding: blanks, no-break spaces and control characters at either end.
std::string_view trimmed(std::string_view text);

// With the full-width forms that East Asian keyboards type, such as "１", in ASCII.
std::string narrowed(std::string_view text);

// A key for comparing names loosely: in lower case, without spaces, '_', '-' and '.'.
std::string folded(std::string_view spelling);

bool is_ascii(std::string_view text);

// 1 for true and 0 for false, in any letter case.
std::optional<double> truth_value(std::string_view word);

// Whether `word` is a date or a time of day, in one of the usual spellings.
bool is_date(std::string_view word);

// The runs of characters between blanks.
std::vector<std::string_view> split_at_blanks(std::string_view line);

// A user's text in quotes, shortened, and with control characters replaced.
std::string shown(std::string_view text);
// The first few of `texts`, likewise.
std::string shown(const std::vector<std::string>& texts);

// "1 row", "2 rows".
std::string counted(std::uint64_t count, const std::string& noun);

}  // namespace proxnewton::files
