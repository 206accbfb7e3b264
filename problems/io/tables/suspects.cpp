// Columns that would make nonsense of a model if they were taken for categories or measurements.
#include "problems/io/tables/assemble.hpp"
#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {
namespace {

bool holds_dates(const Column& column) {
  const Index dates = std::count_if(column.words.begin(), column.words.end(), is_date);
  return 2 * dates > column.words.size();
}

// Hardly any word occurs twice.
bool holds_identifiers(const Column& column) {
  const Index distinct = column.words.size();
  return column.too_many_words || (distinct >= 5 && distinct == column.word_cells) ||
         (distinct >= 20 && 2 * distinct > column.word_cells);
}

bool holds_amounts(const Column& column) {
  const auto unit = unit_of_amount(column.words.front());
  return unit && std::all_of(column.words.begin(), column.words.end(),
                             [&](const std::string& word) { return unit_of_amount(word) == unit; });
}

bool is_named_like_identifier(std::string_view name) {
  const std::string key = folded(name);
  const bool separate = name.size() > 2 && folded(name.substr(name.size() - 3)) == "id";
  return key == "id" || key == "index" || key == "row" || key == "rowid" || separate ||
         name.ends_with("Id") ||
         (name.ends_with("ID") && name.size() > 2 && name[name.size() - 3] >= 'a');
}

// Numbers cannot be told from measurements for certain, so these only earn a note.
bool holds_numbered_identifiers(const Table& table, const Column& column) {
  if (table.rows < 5 || column.word_cells + column.missing_cells > 0) return false;
  const bool by_name = is_named_like_identifier(column.name);
  if (!by_name && (column.slot > 0 || table.rows < 20 || !table.named)) return false;
  const auto cell = [&](Index i) {
    return table.feature_cells[i * table.features.size() + column.slot];
  };
  for (Index i = 0; i < table.rows; ++i) {
    if (cell(i) != std::floor(cell(i)) || (!by_name && i > 0 && cell(i) != cell(i - 1) + 1))
      return false;
  }
  return true;
}

// A name as it is typed after a flag.
std::string as_argument(const std::string& name) {
  const bool plain = std::all_of(name.begin(), name.end(), [](char c) {
    return is_digit(c) || c == '_' || c == '.' || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
  });
  return plain ? name : shown(name);
}

void require_no_amounts(const Source& source, const Column& column) {
  if (!holds_amounts(column)) return;
  const std::string& word = column.words.front();
  const bool bare = unit_of_amount(word) == "";
  source.fail(column.first_word,
              shown(word) + column.mention() + " is not a plain number; " +
                  (bare ? "give --decimal point or --decimal comma to say what its marks mean"
                        : "save the column without units or signs of currency") +
                  ", or give --categories " + as_argument(column.name) + " or --ignore " +
                  as_argument(column.name));
}

}  // namespace

void check_feature_columns(Source& source, const Table& table) {
  Place place;
  std::string found;
  std::string flags;
  for (const Index j : table.features) {
    const Column& column = table.columns[j];
    if (column.categorical && column.too_many_words) {
      source.fail(column.first_word, "there are over " +
                                         counted(source.options().limits.levels, "level") +
                                         column.mention() + ", which is the limit (--max-levels)");
    }
    if (holds_numbered_identifiers(table, column)) {
      source.note("column " + shown(column.name) +
                  " looks like identifiers but was used as a feature; --ignore " +
                  as_argument(column.name) + " leaves it out");
    }
    if (column.categorical || column.words.empty()) continue;
    const bool dates = holds_dates(column);
    if (!dates) require_no_amounts(source, column);
    if (!dates && !holds_identifiers(column)) continue;
    if (place.line == 0) place = column.first_word;
    found += (found.empty() ? "column " : ", and column ") + shown(column.name) + " holds " +
             (dates ? "dates or times" : "identifiers") + " such as " + shown(column.words.front());
    if (column.too_many_words && !dates) found += " (more than --max-levels)";
    flags += " --ignore " + as_argument(column.name);
  }
  if (!found.empty()) {
    source.fail(place, found + "; give" + flags + ", or --categories for an indicator per value");
  }
}

}  // namespace proxnewton::files
