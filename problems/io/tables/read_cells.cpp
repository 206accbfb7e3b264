// Reads a table's rows, and judges what only all of them show: totals, padding and thousands.
#include "problems/io/tables/delimited.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

// Whether some feature's last cell is the sum of those above it.
bool last_row_is_sum(const Table& table) {
  const Index width = table.features.size();
  for (Index slot = 0; slot < width && table.rows > 2; ++slot) {
    if (table.columns[table.features[slot]].word_cells > 0) continue;
    double sum = 0;
    for (Index i = 0; i + 1 < table.rows; ++i) sum += table.feature_cells[i * width + slot];
    const double last = table.feature_cells[(table.rows - 1) * width + slot];
    if (std::abs(last - sum) < 1e-4 * std::abs(sum)) return true;
  }
  return false;
}

// Empty rows at the end are a spreadsheet's padding, and dropping them shifts no other row.
void drop_last_empty_rows(Source& source, Index count, Table& table) {
  if (count == 0) return;
  table.rows -= count;
  table.feature_cells.shrink(table.rows * table.features.size());
  table.target_cells.shrink(table.rows * table.targets.size());
  table.side_cells.shrink(table.rows * table.sides.size());
  for (Column& column : table.columns) {
    if (is_stored(column.role)) column.missing_cells -= count;
  }
  if (table.columns.size() > 1)
    source.note("passed over " + counted(count, "empty row") + " at the end");
}

void note_odd_lines(Source& source, const OddLines& lines) {
  const auto note = [&](const LineCount& kind, const std::string& verb, const std::string& rest) {
    if (kind.count > 0) source.note(kind.first, verb + counted(kind.count, "row") + rest);
  };
  note(
      lines.hash_rows, "read ",
      " starting with # as data, since the first column holds words; remove any that is a comment");
  note(lines.commented_rows, "passed over ",
       " starting with # as comments; if that is data, put its first cell in quotes");
  note(lines.empty_rows, "passed over ", " of empty cells");
}

}  // namespace

void read_cells(Source& source, const Layout& layout, Accepted accepted, Table& table) {
  TableState state{.table = table, .marks = std::vector<MarkEvidence>(table.columns.size())};
  for (const Column& column : table.columns) {
    const bool plain = column.role == Role::kFeature && !column.categorical &&
                       layout.numbers.decimal != layout.delimiter &&
                       !source.missing().has_numbers();
    state.plans.push_back({column.role, plain, column.slot});
    if (column.role != Role::kBlank) state.required_cells = state.plans.size();
  }
  parse_blocks(
      source, layout.skipped_lines,
      [&] { return delimited_parser(source, layout, accepted, state); },
      [&](std::string_view text) { return whole_records(text, layout.delimiter); });
  if (source.options().part + 1 == source.options().parts)
    drop_last_empty_rows(source, state.last_empty_rows, table);
  note_odd_lines(source, state.odd_lines);
  check_thousands(source, layout, table, state.marks);
  if (state.totals.line != 0 && last_row_is_sum(table)) {
    source.fail(state.totals, "the last row holds totals, which are no sample; remove it");
  }
}

}  // namespace proxnewton::files
