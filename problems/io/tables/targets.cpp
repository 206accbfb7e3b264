#include "problems/io/tables/assemble.hpp"
#include "problems/io/tables/schema.hpp"
#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {
namespace {

bool is_mixed(const Column& column, Index rows) {
  return column.word_cells > 0 && column.word_cells + column.missing_cells < rows;
}

bool has_only_truth_values(const Column& column) {
  return std::all_of(column.words.begin(), column.words.end(), truth_value);
}

// The place of each of the column's words among `classes`, or kUnlistedWord.
std::vector<double> places_among(const Column& column, const std::vector<std::string>& classes) {
  std::vector<double> places;
  for (const std::string& word : column.words) {
    auto found = std::find(classes.begin(), classes.end(), word);
    // R writes TRUE and pandas True.
    if (found == classes.end() && truth_value(word)) {
      found = std::find_if(classes.begin(), classes.end(), [&](const std::string& name) {
        return truth_value(name) == truth_value(word);
      });
    }
    places.push_back(found == classes.end() ? kUnlistedWord
                                            : static_cast<double>(found - classes.begin()));
  }
  return places;
}

// Why the table's targets do not fit `classes`, or nothing.
std::string mismatch_with_classes(const Table& table, const std::vector<std::string>& classes) {
  for (const Index j : table.targets) {
    const Column& column = table.columns[j];
    const bool numbers = column.word_cells + column.missing_cells < table.rows;
    if (classes.empty()) {
      if (is_mixed(column, table.rows) || !has_only_truth_values(column)) {
        return "the model's targets are numbers, not words such as " + shown(column.words.front());
      }
      continue;
    }
    if (numbers || table.targets.size() > 1)
      return "the classes are " + shown(classes) + ", not numbers";
    const std::vector<double> places = places_among(column, classes);
    const auto unknown = std::find(places.begin(), places.end(), kUnlistedWord);
    if (unknown != places.end()) {
      return "the label " + shown(column.words[unknown - places.begin()]) + " is none of " +
             shown(classes);
    }
    if (column.too_many_words) return "the labels are not among " + shown(classes);
  }
  return "";
}

void require_few_classes(const Source& source, const Column& column) {
  const std::string& word = column.words.front();
  if (column.too_many_words) {
    if (!column.categorical) require_no_amounts(source, column);
    source.fail(column.first_word, "the labels" + column.mention() + ", such as " + shown(word) +
                                       ", are over " +
                                       std::to_string(source.options().limits.levels) +
                                       " different words, which is the limit (--max-levels)");
  }
}

}  // namespace

void discard_unusable_targets(Source& source, const DataSchema& model, Table& table) {
  std::string reason = mismatch_with_classes(table, model.classes);
  for (const Index j : table.targets) {
    const Index missing = table.columns[j].missing_cells;
    if (missing > 0 && (source.options().missing != "drop" || missing == table.rows)) {
      reason = "the target is missing in " + counted(missing, "row");
    }
  }
  if (reason.empty()) return;
  source.note(reason + ", so the targets were not read");
  table.targets.clear();
}

std::vector<std::string> used_words(Source& source, const Column& column,
                                    const GrowingArray<double>& cells, const RowFlags& dropped,
                                    std::vector<double>& places) {
  std::vector<bool> used(column.words.size());
  const Index width = cells.size() / std::max<Index>(dropped.size(), 1);
  for (Index i = 0, unseen = used.size(); i < dropped.size() && unseen > 0; ++i) {
    const double code = cells[i * width + column.slot];
    if (dropped[i] || !(code >= 0) || used[static_cast<Index>(code)]) continue;
    used[static_cast<Index>(code)] = true;
    --unseen;
  }
  std::vector<std::string> words;
  for (const Index code : flagged_rows(used)) words.push_back(column.words[code]);
  std::sort(words.begin(), words.end());

  std::unordered_map<std::string, std::string_view> spellings;
  for (const std::string& word : words) {
    // Folding would drop the signs and points that tell codes such as A-1 and A1 apart.
    const std::optional<double> number = parse_with_either_mark(word);
    if (!number && word.find_first_of("0123456789") != std::string::npos) continue;
    const auto [known, is_new] =
        spellings.emplace(number ? exact_text(*number) : folded(word), word);
    if (is_new || known->first.empty() || (number && std::abs(*number) > 0x1p53)) continue;
    source.note(shown(known->second) + " and " + shown(word) + column.mention() +
                " were kept apart, as they are spelt differently");
  }
  places.clear();
  for (const std::string& word : column.words) {
    places.push_back(
        static_cast<double>(std::lower_bound(words.begin(), words.end(), word) - words.begin()));
  }
  if (!source.is_piece()) drop_zero_fractions(words);
  return words;
}

void make_targets(Source& source, const Table& table, const RowFlags& dropped, Dataset& data) {
  const Index width = table.targets.size();
  const arma::uvec kept = flagged_rows(dropped, false);
  std::vector<std::string>& classes = data.schema.classes;
  const bool predicting = !classes.empty();
  if (predicting) {
    if (const std::string reason = mismatch_with_classes(table, classes); !reason.empty())
      source.fail(reason);
  }
  data.targets.set_size(kept.n_elem, width);
  for (Index k = 0; k < width; ++k) {
    const Column& column = table.columns[table.targets[k]];
    require_unmixed(source, table, column);
    std::vector<double> meanings;
    if (column.word_cells > 0 && width > 1) {
      meanings = truth_values(source, column);
    } else if (column.word_cells > 0 && predicting) {
      meanings = places_among(column, classes);
    } else if (column.word_cells > 0) {
      require_few_classes(source, column);
      classes = used_words(source, column, table.target_cells, dropped, meanings);
    }
    for (Index i = 0; i < kept.n_elem; ++i) {
      const double cell = table.target_cells[kept[i] * width + k];
      data.targets.at(i, k) = meanings.empty() ? cell : meanings[static_cast<Index>(cell)];
    }
  }
}

}  // namespace proxnewton::files
