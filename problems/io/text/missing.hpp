// The cells that stand for a missing value.
#pragma once

#include <algorithm>
#include <proxnewton/base.hpp>

namespace proxnewton::files {

// The user's list, or nothing for the usual one.
using MissingWordList = std::optional<std::vector<std::string>>;

class MissingWords {
 public:
  explicit MissingWords(const MissingWordList& given = std::nullopt);

  bool is_usual() const { return usual_; }
  bool matches(std::string_view text) const;
  // Whether a number such as -999 is listed.
  bool has_numbers() const { return !numbers_.empty(); }
  bool matches(double value) const {
    return std::find(numbers_.begin(), numbers_.end(), value) != numbers_.end();
  }

 private:
  std::vector<std::string> words_;
  std::vector<double> numbers_;
  bool usual_;
};

}  // namespace proxnewton::files
