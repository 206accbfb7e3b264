#include "problems/io/tables/table.hpp"

#include "problems/io/text/encoding.hpp"
#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {
namespace {

// Whether the line of the column's first word has words above several columns of numbers, and
// comes before every number: a second header, or a row of units.
bool is_second_header(const Table& table, const Column& column) {
  const std::uint64_t line = column.first_word.line;
  Index words = 0;
  for (const Column& other : table.columns) {
    if (other.first_number.line == 0 || !is_stored(other.role)) continue;
    if (other.first_number.line <= line) return false;
    words += other.first_word.line == line ? 1 : 0;
  }
  return words > 1;
}

std::string remedy_for_mixture(const Table& table, const Column& column) {
  if (!table.takes_column_flags || column.name.empty()) return "correct it";
  return "the column mixes numbers and words: give --categories " + column.argument() +
         " if they are codes, or --missing-words if a word marks a missing value; otherwise "
         "correct it" +
         (column.role == Role::kFeature ? ", or give --ignore " + column.argument() : "");
}

// What most likely makes a word that stands among numbers readable.
std::string remedy_for_word(const Table& table, const Column& column, const std::string& word) {
  if (could_be_thousands(word, ',') || could_be_thousands(word, '.')) {
    return "it may be a decimal or a thousand, so give --decimal comma or --decimal point";
  }
  if (std::isnan(parse_number(word).value_or(0)))
    return "if it marks a missing value, add it to --missing-words";
  if (parse_number(word, {','})) return "for decimal commas, give --decimal comma";
  if (parse_number(word)) return "for decimal points, give --decimal point";
  if (table.named && word == column.name) return "the header is repeated here; remove this line";
  if (is_second_header(table, column)) {
    return "remove this line if it holds units or, if it is the header, give --skip-lines " +
           std::to_string(column.first_word.line - 1) + " --header yes";
  }
  // A letter after the digits may be a unit or part of a code, but $ and % are never a code.
  const std::optional<std::string> unit = unit_of_amount(word);
  if (unit && !unit->empty() && !is_letter(unit->front()))
    return "save the column without units or signs of currency";
  return (unit ? "if it is an amount, save it without units or signs of currency; " : "") +
         remedy_for_mixture(table, column);
}

// 3.10, +3.1 and 3,1 all give "3.1". Digits alone stay as they are, since 007 is a code.
std::string plain_spelling(const std::string& word, std::optional<double> number) {
  return number && word.find_first_of(".,+") != std::string::npos ? exact_text(*number) : word;
}

// The expected word that is the same number as `word`, as after a spreadsheet has saved 0.50 as
// 0.5. kUnlistedWord if there is none, or more than one.
double expected_as_number(Source& source, const Column& column, const std::string& word,
                          std::optional<double> number) {
  const auto found = column.expected_numbers.find(plain_spelling(word, number));
  if (found == column.expected_numbers.end() || found->second < 0) return kUnlistedWord;
  const std::string& level = column.words[static_cast<Index>(found->second)];
  if (word != level + ".0") {
    source.note(shown(word) + column.mention() + " was read as the model's " + shown(level) +
                ", which is the same number");
  }
  return found->second;
}

}  // namespace

void Column::expect(const std::vector<std::string>& levels) {
  categorical = true;
  words = levels;
  expected_words = levels.size();
  for (Index k = 0; k < levels.size(); ++k) {
    codes.emplace(levels[k], k);
    const std::optional<double> number = parse_with_either_mark(levels[k]);
    if (!number) continue;
    const auto [entry, is_new] =
        expected_numbers.emplace(plain_spelling(levels[k], number), static_cast<double>(k));
    if (!is_new) entry->second = kUnlistedWord;
  }
}

double Column::record(Source& source, std::string_view text, Place place,
                      std::optional<double> number) {
  if (source.missing().matches(text) || (number && source.missing().matches(*number))) {
    if (missing_cells++ == 0) first_missing = place;
    if (missing_word.empty()) missing_word = text;
    return kMissing;
  }
  if (word_cells++ == 0) first_word = place;
  const std::string spelling(text);
  if (const auto known = codes.find(spelling); known != codes.end()) {
    return static_cast<double>(known->second);
  }
  if (const double code = expected_as_number(source, *this, spelling, number); code >= 0) {
    codes.emplace(spelling, static_cast<Index>(code));
    return code;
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

double Column::record_number(Source& source, double value, Place place) {
  const bool missing = std::isnan(value) || source.missing().matches(value);
  if (!missing && !categorical) return value;
  return record(source, missing ? "" : exact_text(value), place, value);
}

std::string Column::mention() const { return name.empty() ? "" : " in column " + shown(name); }

std::string Column::argument() const {
  const bool plain = std::all_of(name.begin(), name.end(), [](char c) {
    return is_digit(c) || c == '_' || c == '.' || is_letter(c);
  });
  return plain ? name : shown(name);
}

Table Table::unnamed(const Source& source, Index width) {
  source.require_memory(static_cast<double>(width) * sizeof(Column));
  Table table;
  table.columns.resize(width);
  for (Index j = 0; j < width; ++j) table.columns[j].name = "x" + std::to_string(j + 1);
  return table;
}

void Table::assign(Index column, Role role) {
  std::vector<Index>& slots = role == Role::kFeature  ? features
                              : role == Role::kTarget ? targets
                                                      : sides;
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
        *to++ = columns[j].record_number(source, value, {i + 1, j + 1});
      }
    }
  };
  copy(features, feature_cells);
  copy(targets, target_cells);
  copy(sides, side_cells);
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

void require_unmixed(const Source& source, const Table& table, const Column& column) {
  const Index numbers = table.rows - column.word_cells - column.missing_cells;
  if (numbers == 0 || column.word_cells == 0) return;
  const std::string& word = column.words.front();
  if (numbers >= column.word_cells || unit_of_amount(word)) {
    source.fail(column.first_word, shown(word) + column.mention() + " is not a number; " +
                                       remedy_for_word(table, column, word));
  }
  source.fail(column.first_number, "a number stands among words such as " + shown(word) +
                                       " (line " + std::to_string(column.first_word.line) + ")" +
                                       column.mention() + "; " + remedy_for_mixture(table, column));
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
