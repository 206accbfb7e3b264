#include "problems/io/tables/layout.hpp"

#include <set>

#include "problems/io/tables/header.hpp"
#include "problems/io/text/encoding.hpp"
#include "problems/io/text/text.hpp"

namespace proxnewton::files {
namespace {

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
  for (Index i = 1; i < rows.size() && rows[i - 1][0].kind == CellKind::kWord; ++i) {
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

// Whether each row starts with a name that the header has no cell for, as R's write.table does it.
bool has_unnamed_row_names(const SampleRow& header, SampleRows body) {
  std::set<std::string_view> names;
  bool last_used = false;
  for (const SampleRow& row : body) {
    const SampleCell name = row[0];
    const bool like_name = name.quoted || name.kind == CellKind::kWord || parse_count(name.text);
    if (row.cells.size() != header.cells.size() + 1 || !like_name ||
        !names.insert(name.text).second)
      return false;
    last_used |= !row.cells.back().text.empty();
  }
  return last_used;
}

void name_columns(Source& source, const SampleRow& header, SampleRows body, Table& table) {
  const Index shift = has_unnamed_row_names(header, body) ? 1 : 0;
  if (shift == 1 && !body[0][0].quoted) {
    source.note("the header is one name short, so the first column was taken for row names");
  }
  table = Table::unnamed(source, header.cells.size() + shift);
  table.named = true;
  bool at_left = true;
  for (Index j = 0; j < table.columns.size(); ++j) {
    const Cell cell = j < shift ? SampleCell{} : header[j - shift];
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
    const SampleCell cell = row[first - table.columns.begin()];
    return cell.kind == CellKind::kWord && !truth_value(cell.text);
  };
  const Index names = std::count_if(body.begin(), body.end(), is_name);
  if (2 * names > body.size()) first->role = Role::kRowNames;
}

}  // namespace

Layout find_layout(Source& source, Purpose purpose, const DataSchema* model, Table& table) {
  const std::string head = text_head(source);
  const Sample sample = take_sample(source, head, purpose);
  if (sample.rows.empty()) source.fail("there are no rows of data");
  Layout layout{.delimiter = sample.delimiter,
                .skipped_lines = sample.skipped_lines,
                .purpose = purpose,
                .keep_empty_rows = model != nullptr};

  const bool told = source.options().skip_lines || source.options().header == false;
  const Index titles = told ? 0 : count_title_rows(sample);
  if (titles > 0) {
    layout.skipped_lines = sample.rows[titles - 1].last_line;
    source.note("passed over the text above line " + std::to_string(sample.rows[titles].line) +
                "; --skip-lines sets where the table starts");
  }
  SampleRows body = SampleRows(sample.rows).subspan(titles);
  source.require_columns({body[0].line, 1}, body[0].cells.size() - 1);
  if (const SampleRow* header = find_header(source, sample, body, purpose, model)) {
    if (header == body.data()) body = body.subspan(1);
    layout.skipped_lines = std::max(layout.skipped_lines, header->last_line);
    name_columns(source, *header, body, table);
  } else {
    table = Table::unnamed(source, body[0].cells.size());
    mark_margins(body, table);
    if (titles > 0) layout.skipped_lines = body[0].line - 1;
  }
  if (purpose == Purpose::kNumbers || purpose == Purpose::kCovariance)
    mark_names_of_matrix(body, table);
  layout.numbers = find_number_style(source, body, layout.delimiter);
  for (Index j = 0; j < table.columns.size(); ++j) layout.numeric.push_back(is_numeric(body, j));
  return layout;
}

}  // namespace proxnewton::files
