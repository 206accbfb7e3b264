#include "problems/io/text/missing.hpp"

#include "problems/io/text/encoding.hpp"
#include "problems/io/text/numbers.hpp"
#include "problems/io/text/text.hpp"

namespace proxnewton {
namespace {

// DataSchema can get no new member, so one entry of `ignored` holds this and then a word per line.
constexpr std::string_view kMissingWordsHeading = "\nmissing words:\n";

bool holds_missing_words(const std::string& entry) {
  return entry.starts_with(kMissingWordsHeading);
}

}  // namespace

std::optional<std::vector<std::string>> missing_words(const DataSchema& schema) {
  const auto entry =
      std::find_if(schema.ignored.begin(), schema.ignored.end(), holds_missing_words);
  if (entry == schema.ignored.end()) return std::nullopt;
  std::vector<std::string> words;
  for (auto lines = std::string_view(*entry).substr(kMissingWordsHeading.size()); !lines.empty();)
    words.emplace_back(files::take_line(lines));
  return words;
}

void set_missing_words(DataSchema& schema, const std::optional<std::vector<std::string>>& words) {
  std::string entry(kMissingWordsHeading);
  for (const std::string& word : words.value_or(std::vector<std::string>{})) {
    if (word.find('\n') != std::string::npos)
      throw InputError("a word of --missing-words cannot hold a line break");
    entry += word + '\n';
  }
  std::erase_if(schema.ignored, holds_missing_words);
  if (words) schema.ignored.push_back(std::move(entry));
}

namespace files {

std::vector<std::string> ignored_columns(const DataSchema& schema) {
  std::vector<std::string> names = schema.ignored;
  std::erase_if(names, holds_missing_words);
  return names;
}

MissingWords::MissingWords(const MissingWordList& given) : usual_(!given) {
  if (!given) {
    words_ = {"NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "?"};
    return;
  }
  for (const std::string& word : *given) {
    words_.push_back(composed(to_utf8(trimmed(word))));
    const std::optional<double> number = parse_number(words_.back());
    if (number && !std::isnan(*number)) numbers_.push_back(*number);
  }
}

bool MissingWords::matches(std::string_view text) const {
  const auto listed = [&](std::string_view word) {
    return std::find(words_.begin(), words_.end(), word) != words_.end();
  };
  if (text.empty() || listed(text)) return true;
  if (!usual_) return !is_ascii(text) && listed(composed(to_utf8(text)));
  // NaN in any letter case, perhaps with a sign or a payload: -nan(ind).
  const std::string_view letters = text.substr(text[0] == '-' || text[0] == '+' ? 1 : 0);
  return letters.size() >= 3 && (letters[0] | 0x20) == 'n' && (letters[1] | 0x20) == 'a' &&
         std::isnan(parse_number(letters).value_or(0));
}

}  // namespace files
}  // namespace proxnewton
