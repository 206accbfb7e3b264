#include "problems/io/tables/layout.hpp"

#include <set>

#include "problems/io/text/encoding.hpp"
#include "problems/io/text/text.hpp"

namespace proxnewton::files {
namespace {

using SampleRows = std::span<const SampleRow>;

Index count_kind(SampleRows rows, Index column, CellKind kind) {
  return std::count_if(rows.begin(), rows.end(),
                       [&](const SampleRow& row) { return kind_of(row[column]) == kind; });
}

bool has_numbers(SampleRows rows) {
  return std::any_of(rows.begin(), rows.end(),
                     [](const SampleRow& row) { return row.numbers > 0; });
}

// The count of rows above the table: a title, or details of an export.
Index count_title_rows(const Sample& sample) {
  const SampleRows rows = sample.rows;
  Index fullest = 0;
  for (const SampleRow& row : rows) {
    if (row.cells.size() == sample.width) fullest = std::max(fullest, row.filled);
  }
  const auto is_full = [&](const SampleRow& row) {
    const bool wide = row.cells.size() == sample.width || row.cells.size() + 1 == sample.width;
    return wide && (2 * row.filled > fullest || row.filled + 1 >= fullest);
  };
  const auto is_names = [&](Index i) {
    return i < rows.size() && is_full(rows[i]) && rows[i].words > rows[i].numbers * 4 &&
           (rows[i].numbers == 0 || rows[i].words > rows.back().words * 2);
  };
  // Lines such as "Site,Oslo" end at an empty one, above a header that is wider than they are.
  Index widest = 0;
  for (Index i = 1; i < rows.size() && kind_of(rows[i - 1][0]) == CellKind::kWord; ++i) {
    widest = std::max(widest, rows[i - 1].filled);
    if (widest >= fullest) break;
    if (rows[i].after_gap && rows[i].words == fullest && has_numbers(rows.subspan(i))) return i;
  }
  for (Index i = 0; i < rows.size(); ++i) {
    if (is_names(i)) {
      const bool better_below = is_names(i + 1) && has_numbers(rows.subspan(i + 2)) &&
                                (rows[i + 1].after_gap || rows[i + 1].filled > rows[i].filled);
      if (!better_below) return i;
    } else if (rows[i].words == 0 ||
               (is_full(rows[i]) &&
                !(is_names(i + 1) && rows[i].numbers > 0 && rows[i + 1].after_gap))) {
      break;
    }
  }
  // Without a header of words below it, only a line that cannot be data is passed over.
  Index titles = 0;
  for (; titles + 1 < rows.size(); ++titles) {
    const SampleRow& row = rows[titles];
    const bool lone = row.filled == 1 && row.words == 1 && !row[0].text.empty();
    const bool apart = row.cells.size() == 1 || rows[titles + 1].after_gap;
    if (!lone || !apart || fullest < 3) break;
  }
  return titles;
}

// Whether the numbers in `row` count up by one, as pandas' default names and years do.
bool numbers_count_up(const SampleRow& row) {
  std::optional<std::uint64_t> previous;
  for (const Cell& cell : row.cells) {
    if (kind_of(cell) != CellKind::kNumber) continue;
    const auto count = parse_count(cell.text);
    if (!count || (previous ? *count != *previous + 1 : *count != 0 && *count < 1000)) return false;
    previous = count;
  }
  return previous.has_value();
}

bool names_expected_column(const SampleRow& row, const std::vector<std::string>& expected) {
  std::set<std::string> keys;
  for (const std::string& name : expected) keys.insert(folded(name));
  return std::any_of(row.cells.begin(), row.cells.end(), [&](const Cell& cell) {
    return kind_of(cell) == CellKind::kWord && keys.contains(folded(to_utf8(cell_value(cell))));
  });
}

// A first row without words is a header only as pandas writes one for unnamed columns.
bool is_header_of_numbers(Source& source, const SampleRow& first, SampleRows body) {
  if (body.empty()) return false;
  const bool quoted = std::all_of(first.cells.begin(), first.cells.end(),
                                  [](const Cell& cell) { return cell.quoted; });
  const bool bare_below = std::any_of(
      body[0].cells.begin(), body[0].cells.end(),
      [](const Cell& cell) { return !cell.quoted && kind_of(cell) == CellKind::kNumber; });
  const bool whole = std::all_of(first.cells.begin(), first.cells.end(), [](const Cell& cell) {
    return cell.text.empty() || parse_count(cell.text);
  });
  if (quoted && whole && bare_below && (first.cells.size() > 1 || first.filled == 0)) return true;
  if (!numbers_count_up(first)) return false;
  if (first[0].text.empty() && first.numbers + 1 == first.cells.size()) {
    return count_kind(body, 0, CellKind::kEmpty) == 0;
  }
  if (first[0].text != "0" || first.numbers < first.filled) return false;
  if (std::all_of(body.begin(), body.end(), [](const SampleRow& row) { return row.words > 0; }))
    return true;
  if (first.numbers < 3) return false;
  const SampleRow& last = body.back();
  const auto fractions = std::count_if(last.cells.begin(), last.cells.end(), [](const Cell& cell) {
    return cell.text.find_first_of(".,") != std::string_view::npos;
  });
  const bool header = first.numbers > 3 && 2 * static_cast<Index>(fractions) > last.filled;
  source.note("line " + std::to_string(first.line) + " counts 0, 1, 2, ... and was read as " +
              (header ? "a header; if it is data, give --header no"
                      : "data; if it is a header, give --header yes"));
  return header;
}

bool is_header(Source& source, const SampleRow& first, SampleRows body) {
  if (first.words == 0) return is_header_of_numbers(source, first, body);
  if (body.empty()) return first.numbers == 0;
  std::optional<Index> word_over_numbers;
  bool repeated = false;
  for (Index j = 0; j < first.cells.size(); ++j) {
    if (kind_of(first[j]) != CellKind::kWord) continue;
    if (!word_over_numbers &&
        count_kind(body, j, CellKind::kNumber) > count_kind(body, j, CellKind::kWord)) {
      word_over_numbers = j;
    }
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
                  " is not a number; correct it or, if this line is the header, give --header yes");
}

// Whether each row starts with a name that the header has no cell for, as R's write.table does it.
bool lacks_corner(const SampleRow& header, SampleRows body) {
  std::set<std::string_view> names;
  bool last_used = false;
  for (const SampleRow& row : body) {
    const Cell name = row[0];
    const bool like_name =
        name.quoted || kind_of(name) == CellKind::kWord || parse_count(name.text);
    if (row.cells.size() != header.cells.size() + 1 || !like_name ||
        !names.insert(name.text).second)
      return false;
    last_used |= !row.cells.back().text.empty();
  }
  return last_used;
}

void name_columns(Source& source, const SampleRow& header, SampleRows body, Table& table) {
  const Index shift = lacks_corner(header, body) ? 1 : 0;
  if (shift == 1 && !body[0][0].quoted) {
    source.note("the header is one name short, so the first column was taken for row names");
  }
  table = Table::unnamed(source, header.cells.size() + shift);
  table.named = true;
  bool at_left = true;
  for (Index j = 0; j < table.columns.size(); ++j) {
    const Cell cell = j < shift ? Cell{} : header[j - shift];
    if (cell.broken)
      source.fail({header.line, j + 1 - shift}, "a quote is not closed at the end of this name");
    Column& column = table.columns[j];
    if (cell.text.empty() && count_kind(body, j, CellKind::kEmpty) == body.size()) {
      column.role = Role::kBlank;
    } else if (at_left && (cell.text.empty() || cell.text.starts_with("Unnamed: 0"))) {
      column.role = Role::kRowNames;
    } else {
      at_left = false;
      if (!cell.text.empty()) column.name = to_utf8(source, cell_value(cell));
    }
  }
}

void mark_margins(SampleRows body, Table& table) {
  const auto mark = [&](Index j) {
    const bool empty = count_kind(body, j, CellKind::kEmpty) == body.size();
    if (empty) table.columns[j].role = Role::kBlank;
    return empty;
  };
  for (Index j = 0; j < table.columns.size() && mark(j);) ++j;
  for (Index j = table.columns.size(); j > 0 && mark(j - 1);) --j;
}

// In a matrix of numbers, a first column of words can only be names.
void mark_names_of_matrix(SampleRows body, Table& table) {
  const auto first = std::find_if(table.columns.begin(), table.columns.end(),
                                  [](const Column& column) { return column.role != Role::kBlank; });
  if (table.columns.end() - first < 2) return;
  const auto is_name = [&](const SampleRow& row) {
    const Cell cell = row[first - table.columns.begin()];
    return kind_of(cell) == CellKind::kWord && !truth_value(cell.text);
  };
  const Index names = std::count_if(body.begin(), body.end(), is_name);
  if (2 * names > body.size()) first->role = Role::kRowNames;
}

const SampleRow* find_header(Source& source, const Sample& sample, SampleRows rows, Purpose purpose,
                             const std::vector<std::string>& expected) {
  const SampleRows body = rows.subspan(1);
  std::optional<bool> found = source.options().header;
  if (!found && names_expected_column(rows[0], expected)) found = true;
  // Only the count of samples tells a header from the one member of a class.
  const bool only_words = purpose == Purpose::kLabels && sample.width == 1 && !has_numbers(rows);
  if (!found && only_words) found = false;
  if (found ? *found : is_header(source, rows[0], body)) return rows.data();
  // NumPy's savetxt writes a header as a comment.
  const SampleRow& comment = sample.comment;
  const bool names = comment.cells.size() == sample.width && sample.width > 1 &&
                     comment.numbers == 0 && comment.words > 0;
  return names && source.options().header != false ? &comment : nullptr;
}

}  // namespace

Layout find_layout(Source& source, Purpose purpose, const std::vector<std::string>& expected,
                   Table& table) {
  const std::string head = text_head(source);
  const Sample sample = take_sample(source, head, purpose);
  if (sample.rows.empty()) source.fail("there are no rows of data");
  Layout layout{.delimiter = sample.delimiter,
                .skipped_lines = sample.skipped_lines,
                .keep_row_names = purpose == Purpose::kCovariance};

  const bool told = source.options().skip_lines || source.options().header == false;
  const Index titles = told ? 0 : count_title_rows(sample);
  if (titles > 0) {
    layout.skipped_lines = sample.rows[titles - 1].last_line;
    source.note("passed over the text above line " + std::to_string(sample.rows[titles].line) +
                "; --skip-lines sets where the table starts");
  }
  SampleRows body = SampleRows(sample.rows).subspan(titles);
  source.require_columns({body[0].line, 1}, body[0].cells.size() - 1);
  if (const SampleRow* header = find_header(source, sample, body, purpose, expected)) {
    if (header == body.data()) body = body.subspan(1);
    layout.skipped_lines = std::max(layout.skipped_lines, header->last_line);
    name_columns(source, *header, body, table);
  } else {
    table = Table::unnamed(source, body[0].cells.size());
    mark_margins(body, table);
  }
  if (purpose == Purpose::kNumbers || purpose == Purpose::kCovariance)
    mark_names_of_matrix(body, table);
  layout.numbers = find_number_style(source, body, layout.delimiter);
  return layout;
}

}  // namespace proxnewton::files
