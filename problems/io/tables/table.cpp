#include "problems/io/tables/table.hpp"

#include "problems/io/text/encoding.hpp"
#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {
namespace {

// What most likely makes a word that stands among numbers readable.
std::string remedy_for_word(const Column& column, const std::string& word) {
  if (could_be_thousands(word, ',') || could_be_thousands(word, '.')) {
    return "it may be a decimal or a thousand, so give --decimal comma or --decimal point";
  }
  if (parse_number(word, {','})) return "for decimal commas, give --decimal comma";
  if (parse_number(word)) return "for decimal points, give --decimal point";
  if (column.name.empty()) return "correct it";
  if (column.first_word.line < column.first_number.line) {
    return "correct it; or, if this line is the header, give --skip-lines " +
           std::to_string(column.first_word.line - 1) + " --header yes";
  }
  return "correct it, or name the column in --categories or --ignore";
}

[[noreturn]] void refuse_word(const Source& source, const Column& column) {
  const std::string word = column.words.empty() ? "" : column.words.front();
  source.fail(column.first_word, shown(word) + column.mention() + " is not a number; " +
                                     remedy_for_word(column, word));
}

}  // namespace

void Column::expect(const std::vector<std::string>& levels) {
  categorical = true;
  words = levels;
  expected_words = levels.size();
  for (Index k = 0; k < levels.size(); ++k) codes.emplace(levels[k], k);
}

double Column::record(Source& source, std::string_view text, Place place) {
  if (is_missing(text)) {
    if (missing_cells++ == 0) first_missing = place;
    return kMissing;
  }
  if (word_cells++ == 0) first_word = place;
  const std::string spelling(text);
  if (const auto known = codes.find(spelling); known != codes.end()) {
    return static_cast<double>(known->second);
  }
  if (words.size() - expected_words >= source.options().limits.levels) {
    too_many_words = true;
    return kUnlistedWord;
  }
  // Two spellings may decode to one word.
  const std::string word(trimmed(to_utf8(source, text)));
  const Index code = codes.emplace(word, words.size()).first->second;
  if (code == words.size()) words.push_back(word);
  codes.emplace(spelling, code);
  return static_cast<double>(code);
}

std::string Column::mention() const { return name.empty() ? "" : " in column " + shown(name); }

Table Table::unnamed(const Source& source, Index width) {
  source.require_memory(static_cast<double>(width) * sizeof(Column));
  Table table;
  table.columns.resize(width);
  for (Index j = 0; j < width; ++j) table.columns[j].name = "x" + std::to_string(j + 1);
  return table;
}

void Table::assign(Index column, Role role) {
  std::vector<Index>& slots = role == Role::kFeature ? features : targets;
  columns[column].role = role;
  columns[column].slot = slots.size();
  slots.push_back(column);
}

void Table::fill(Source& source, const DataMatrix& matrix) {
  rows = matrix.rows();
  const bool by_rows = matrix.storage() == DataMatrix::Storage::kByRows;
  const auto copy = [&](const std::vector<Index>& chosen, GrowingArray<double>& cells) {
    double* to = cells.extend(source, rows * chosen.size(), 1);
    for (Index i = 0; i < rows; ++i) {
      for (const Index j : chosen) {
        const double value = matrix.values()[by_rows ? i * matrix.columns() + j : j * rows + i];
        const bool plain = !columns[j].categorical && !std::isnan(value);
        *to++ = plain ? value : columns[j].record(source, exact_text(value), {i + 1, j + 1});
      }
    }
  };
  copy(features, feature_cells);
  copy(targets, target_cells);
}

void require_accepted(const Source& source, Place place, double value, std::string_view text,
                      Accepted accepted) {
  if (std::isnan(value) && !accepted.missing) {
    source.fail(place, "a value is missing (" + shown(text) +
                           "); fill it in or, in a file of samples, give --missing drop or mean");
  }
  if (std::isinf(value) && !accepted.infinite) {
    source.fail(place, shown(text) + " is not a finite number");
  }
}

void require_unmixed(const Source& source, const Column& column, Index rows) {
  const Index numbers = rows - column.word_cells - column.missing_cells;
  if (numbers == 0 || column.word_cells == 0) return;
  if (numbers >= column.word_cells || unit_of_amount(column.words.front())) {
    refuse_word(source, column);
  }
  source.fail(
      column.first_number,
      "a number stands among words such as " + shown(column.words.front()) + " (line " +
          std::to_string(column.first_word.line) + ")" + column.mention() +
          (column.name.empty() ? ""
                               : "; correct that, or name the column in --categories or --ignore"));
}

std::vector<double> truth_values(const Source& source, const Column& column) {
  std::vector<double> values;
  for (const std::string& word : column.words) {
    const auto value = truth_value(word);
    if (!value || column.too_many_words) {
      source.fail(column.first_word,
                  "numbers are needed" + column.mention() + ", not words such as " + shown(word));
    }
    values.push_back(*value);
  }
  return values;
}

}  // namespace proxnewton::files
