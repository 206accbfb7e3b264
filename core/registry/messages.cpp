#include "core/registry/messages.hpp"

#include <charconv>
#include <numeric>

namespace proxnewton {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t corner = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = corner + (std::tolower(letter) == b[j - 1] ? 0 : 1);
      corner = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string text(double number, int digits) {
  std::array<char, 40> letters{};
  const auto end =
      std::to_chars(letters.begin(), letters.end(), number, std::chars_format::general, digits);
  return {letters.begin(), end.ptr};
}

std::string shape_text(Index rows, Index columns) {
  return std::to_string(rows) + " x " + std::to_string(columns);
}

std::string joined(const std::vector<std::string>& words) {
  std::string all;
  for (const auto& word : words) all += (all.empty() ? "" : ", ") + word;
  return all;
}

std::string suggestion(std::string_view name, const std::vector<std::string>& valid) {
  if (valid.empty()) return "there are none";
  std::vector<std::string> nearest;
  std::size_t least = std::max<std::size_t>(1, name.size() / 3);
  for (const auto& candidate : valid) {
    const std::size_t distance = edit_distance(name, candidate);
    if (distance < least) nearest.clear();
    if (distance <= least) nearest.push_back(candidate);
    least = std::min(least, distance);
  }
  return nearest.empty() ? "choose from " + joined(valid) : "did you mean " + joined(nearest) + "?";
}

}  // namespace proxnewton
