// Columns that are probably features by mistake: dates, identifiers and amounts with a unit.
#include <unordered_set>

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
  return key == "id" || key == "index" || key == "row" || key == "rowid" || key == "rownames" ||
         separate || name.ends_with("Id") ||
         (name.ends_with("ID") && name.size() > 2 && name[name.size() - 3] >= 'a');
}

// Whole numbers cannot be told from measurements for certain, so these only earn a note. They are
// suspect if the column's name says so, if they rise or fall throughout the first column, or if
// none repeats where chance would repeat some: n draws from r values all differ with a probability
// of about exp(-n^2 / 2r).
bool holds_numbered_identifiers(const Table& table, const Column& column) {
  constexpr Index kLeastRowsByName = 5;
  constexpr Index kLeastRowsByOrder = 10;
  constexpr double kLeastExpectedRepeats = 7;  // exp(-7) is under 0.1%.
  const Index count = table.rows - column.missing_cells;
  const bool by_name = is_named_like_identifier(column.name);
  if (column.word_cells > 0 || count < (by_name ? kLeastRowsByName : kLeastRowsByOrder))
    return false;
  const double widest = std::pow(static_cast<double>(count), 2) / (2 * kLeastExpectedRepeats);
  const auto for_all_values = [&](auto holds) {
    for (Index i = 0; i < table.rows; ++i) {
      const double value = table.feature_cells[i * table.features.size() + column.slot];
      if (!std::isnan(value) && (value != std::floor(value) || !holds(value))) return false;
    }
    return true;
  };
  if (by_name) return for_all_values([](double) { return true; });
  const auto is_monotone = [&](double sign) {
    double last = -kInfinity;
    return for_all_values([&](double x) { return std::exchange(last, sign * x) < sign * x; });
  };
  if (column.slot == 0 && (is_monotone(1) || is_monotone(-1))) return true;
  std::unordered_set<double> seen;
  double low = kInfinity;
  double high = -kInfinity;
  return for_all_values([&](double value) {
    low = std::min(low, value);
    high = std::max(high, value);
    return high - low < widest && seen.insert(value).second;
  });
}

// Whether the missing cells are spelt like the levels, as Namibia's NA is among DE, FR and US.
bool may_have_lost_a_level(const Column& column) {
  const auto is_code = [&](const std::string& word) {
    return word.size() == column.missing_word.size() &&
           std::all_of(word.begin(), word.end(), [](char c) { return c >= 'A' && c <= 'Z'; });
  };
  const Index codes = std::count_if(column.words.begin(), column.words.end(), is_code);
  return is_code(column.missing_word) && 2 * codes > column.words.size();
}

}  // namespace

void require_no_amounts(const Source& source, const Column& column) {
  if (!holds_amounts(column)) return;
  const std::string& word = column.words.front();
  std::string remedy = unit_of_amount(word) == ""
                           ? "give --decimal point or --decimal comma to say what its marks mean"
                           : "save the column without units or signs of currency";
  if (column.role == Role::kFeature)
    remedy += ", or give --categories " + column.argument() + " or --ignore " + column.argument();
  source.fail(column.first_word,
              shown(word) + column.mention() + " is not a plain number; " + remedy);
}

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
                  column.argument() + " leaves it out");
    }
    if (source.missing().is_usual() && may_have_lost_a_level(column)) {
      source.note(
          shown(column.missing_word) + column.mention() +
          " was read as a missing value; if it is a level, give --missing-words without it");
    }
    if (column.categorical || column.words.empty()) continue;
    const bool dates = holds_dates(column);
    if (!dates) require_no_amounts(source, column);
    if (!dates && !holds_identifiers(column)) continue;
    if (place.line == 0) place = column.first_word;
    found += (found.empty() ? "column " : ", and column ") + shown(column.name) + " holds " +
             (dates ? "dates or times" : "identifiers") + " such as " + shown(column.words.front());
    if (column.too_many_words && !dates) found += " (more than --max-levels)";
    flags += " --ignore " + column.argument();
  }
  if (!found.empty()) {
    source.fail(place, found + "; give" + flags + ", or --categories for an indicator per value");
  }
}

}  // namespace proxnewton::files
