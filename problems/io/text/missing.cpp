#include "problems/io/text/missing.hpp"

#include "problems/io/text/encoding.hpp"
#include "problems/io/text/numbers.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {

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

}  // namespace proxnewton::files
