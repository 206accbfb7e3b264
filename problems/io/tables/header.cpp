#include "problems/io/tables/header.hpp"

#include <set>

#include "problems/io/text/encoding.hpp"

namespace proxnewton::files {
namespace {

// Whether the numbers in `row` count up by one, as pandas' default names and years do.
bool numbers_count_up(const SampleRow& row) {
  std::optional<std::uint64_t> previous;
  for (const SampleCell& cell : row.cells) {
    if (cell.kind != CellKind::kNumber) continue;
    const auto count = parse_count(cell.text);
    if (!count || (previous ? *count != *previous + 1 : *count != 0 && *count < 1000)) return false;
    previous = count;
  }
  return previous.has_value();
}

// Whether a word in `row` is the name of a target or of one of the model's columns.
bool names_expected_column(const SampleRow& row, const ReadOptions& options,
                           const DataSchema* model) {
  std::set<std::string> keys;
  for (const std::string& name : options.targets) keys.insert(folded(name));
  for (Index k = 0; model != nullptr && model->named && k < model->columns.size(); ++k) {
    const ColumnSchema& column = model->columns[k];
    // A level that is also the column's name would make a header of any row.
    if (std::count(column.levels.begin(), column.levels.end(), column.name) == 0)
      keys.insert(folded(column.name));
  }
  return std::any_of(row.cells.begin(), row.cells.end(), [&](const SampleCell& cell) {
    return cell.kind == CellKind::kWord && keys.contains(folded(to_utf8(cell_value(cell))));
  });
}

// Whether `row` has the numbers, such as wavelengths, that name the model's columns: all of them,
// or at least three that are more than half. A value or two may match by chance.
bool has_numeric_names(const SampleRow& row, const DataSchema& model) {
  std::set<double> names;
  for (const ColumnSchema& column : model.columns) {
    const double number = parse_with_either_mark(column.name).value_or(kInfinity);
    if (std::isfinite(number)) names.insert(number);
  }
  Index found = 0;
  for (const SampleCell& cell : row.cells) {
    if (cell.kind == CellKind::kNumber)
      found += names.erase(parse_with_either_mark(cell.text).value_or(kInfinity));
  }
  return found > 0 && (found == model.columns.size() || (found >= 3 && found > names.size()));
}

// Whether `row` is at least four numbers in equal steps, as the wavelengths of a spectrum are.
bool is_evenly_spaced(const SampleRow& row) {
  if (row.numbers < 4 || row.numbers < row.cells.size()) return false;
  const auto value = [&](Index j) { return parse_with_either_mark(row[j].text).value_or(0); };
  const double step = value(1) - value(0);
  for (Index j = 2; j < row.cells.size(); ++j) {
    if (std::abs(value(j) - value(j - 1) - step) >= 0.01 * std::abs(step)) return false;
  }
  return true;
}

// A first row without words is a header only as pandas writes one for unnamed columns.
bool is_header_of_numbers(Source& source, const SampleRow& first, SampleRows body) {
  if (body.empty()) return false;
  const bool quoted = std::all_of(first.cells.begin(), first.cells.end(),
                                  [](const SampleCell& cell) { return cell.quoted; });
  const bool bare_below = std::any_of(
      body[0].cells.begin(), body[0].cells.end(),
      [](const SampleCell& cell) { return !cell.quoted && cell.kind == CellKind::kNumber; });
  const bool whole = std::all_of(
      first.cells.begin(), first.cells.end(),
      [](const SampleCell& cell) { return cell.text.empty() || parse_count(cell.text); });
  if (quoted && whole && bare_below && (first.cells.size() > 1 || first.filled == 0)) return true;
  const bool from_zero = first[0].text.empty() || first[0].text == "0";
  if (!from_zero || !numbers_count_up(first)) {
    if (is_evenly_spaced(first) && !is_evenly_spaced(body[0])) {
      source.note("line " + std::to_string(first.line) +
                  " has numbers in equal steps and was read as data; if it is a header, give "
                  "--header yes");
    }
    return false;
  }
  if (first[0].text.empty() && first.numbers + 1 == first.cells.size()) {
    return count_kind(body, 0, CellKind::kEmpty) == 0;
  }
  if (first[0].text != "0" || first.numbers < first.filled) return false;
  if (std::all_of(body.begin(), body.end(), [](const SampleRow& row) { return row.words > 0; }))
    return true;
  if (first.numbers < 3) return false;
  const SampleRow& last = body.back();
  const auto fractions =
      std::count_if(last.cells.begin(), last.cells.end(), [](const SampleCell& cell) {
        return cell.text.find_first_of(".,") != std::string_view::npos;
      });
  const bool header = first.numbers > 3 && 2 * static_cast<Index>(fractions) > last.filled;
  source.note("line " + std::to_string(first.line) + " counts 0, 1, 2, ... and was read as " +
              (header ? "a header; if it is data, give --header no"
                      : "data; if it is a header, give --header yes"));
  return header;
}

bool is_header(Source& source, const SampleRow& first, SampleRows body, Purpose purpose) {
  if (first.words == 0) return is_header_of_numbers(source, first, body);
  if (body.empty()) return first.numbers == 0;
  std::optional<Index> word_over_numbers;
  bool repeated = false;
  for (Index j = 0; j < first.cells.size(); ++j) {
    if (first[j].kind != CellKind::kWord) continue;
    if (!word_over_numbers && is_numeric(body, j)) word_over_numbers = j;
    repeated |= std::any_of(body.begin(), body.end(),
                            [&](const SampleRow& row) { return row[j].text == first[j].text; });
  }
  const bool counts_up = first.numbers > 1 && numbers_count_up(first);
  if (!word_over_numbers) {
    return !repeated && (first.numbers == 0 || (counts_up && first[0].text.size() != 1) ||
                         first.cells.size() + 1 == body[0].cells.size());
  }
  if (first.numbers == 0 || first.words > first.numbers + body.back().words || counts_up)
    return true;
  source.fail({first.line, *word_over_numbers + 1},
              shown(first[*word_over_numbers].text) +
                  " is not a number; correct it or, if this line is the header, give --header yes" +
                  (purpose == Purpose::kSamples
                       ? "; if the column holds codes, give --header no --categories " +
                             std::to_string(*word_over_numbers + 1)
                       : ""));
}

}  // namespace

const SampleRow* find_header(Source& source, const Sample& sample, SampleRows rows, Purpose purpose,
                             const DataSchema* model) {
  const SampleRows body = rows.subspan(1);
  std::optional<bool> found = source.options().header;
  // NumPy's savetxt writes a header as a comment.
  const SampleRow& comment = sample.comment;
  const bool comment_has_names = comment.cells.size() == sample.width && sample.width > 1 &&
                                 comment.numbers == 0 && comment.words > 0;
  if (found == true && comment_has_names && rows[0].words == 0) {
    source.note("the comment on line " + std::to_string(comment.line) +
                " was read as the header; --skip-lines passes over it");
    return &comment;
  }
  if (!found && names_expected_column(rows[0], source.options(), model)) found = true;
  if (!found && model != nullptr && model->named && has_numeric_names(rows[0], *model)) {
    found = true;
    source.note("line " + std::to_string(rows[0].line) +
                " has the numbers that name the model's columns and was read as a header; if it "
                "is data, give --header no");
  }
  // In a column of words, a header looks like a class with one member. The caller decides by the
  // count of rows.
  const bool only_words = purpose == Purpose::kLabels && sample.width == 1 && !has_numbers(rows);
  if (!found && only_words) found = false;
  if (found ? *found : is_header(source, rows[0], body, purpose)) return rows.data();
  return comment_has_names && source.options().header != false ? &comment : nullptr;
}

}  // namespace proxnewton::files
