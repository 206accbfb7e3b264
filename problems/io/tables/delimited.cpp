// The rows of a table. Threads parse the numbers. Words and missing cells are deferred to the
// serial merge, so that words are numbered in the file's order.
#include "problems/io/tables/delimited.hpp"

#include "problems/io/text/encoding.hpp"

namespace proxnewton::files {
namespace {

class DelimitedParser : public BlockParser {
 public:
  DelimitedParser(Source& source, const Layout& layout, Accepted accepted, TableState& state)
      : source_(source),
        layout_(layout),
        accepted_(accepted),
        state_(state),
        table_(state.table),
        marks_(state.plans.size()) {}

  void parse(const Block& block) override {
    features_.clear();
    targets_.clear();
    sides_.clear();
    lines_.clear();
    odd_cells_.clear();
    odd_lines_ = {};
    last_empty_rows_ = 0;
    CellScanner scanner(block.text, layout_.delimiter, block.first_line);
    while (scanner.start_record()) {
      const bool taken = scanner.sees('#') ? take_comment(scanner) : take_empty_row(scanner);
      if (!taken) parse_row(scanner);
    }
  }

  void merge(const Block& block) override {
    for (const OddCell& odd : odd_cells_) record(odd);
    if (lines_.size() > last_empty_rows_) {
      state_.totals = totals_;
      state_.last_empty_rows = 0;
    }
    state_.last_empty_rows += last_empty_rows_;
    for (const auto kind : {&OddLines::hash_rows, &OddLines::commented_rows, &OddLines::empty_rows})
      (state_.odd_lines.*kind).add((odd_lines_.*kind).count, (odd_lines_.*kind).first);
    for (Index j = 0; j < marks_.size(); ++j) state_.marks[j].include(marks_[j]);
    for (Index j = 0; j < table_.columns.size(); ++j) find_first_number(j, lines_.size());
    table_.rows += lines_.size();
    source_.require_bulk(static_cast<double>(table_.rows) * sizeof(double) *
                         static_cast<double>(table_.features.size() + table_.targets.size()));
    table_.feature_cells.append(source_, features_, block.progress);
    table_.target_cells.append(source_, targets_, block.progress);
    table_.side_cells.append(source_, sides_, block.progress);
  }

 private:
  struct OddCell {
    Index row;
    Index column;
    Cell cell;
    std::optional<double> number;
  };

  // Skips a line that starts with '#', unless it is a row of data. It is one if it has a cell for
  // each column and either no space follows the '#', as in #N/A, or the first column holds words
  // and the line has numbers where the table does.
  bool take_comment(CellScanner& scanner) {
    const Place place{scanner.line(), 1};
    CellScanner ahead = scanner;
    const std::string_view first = ahead.next().text;
    Index cells = 1;
    bool needs_number = layout_.numeric[0];
    bool has_number =
        needs_number && parse_with_either_mark(trimmed(first.substr(first.empty() ? 0 : 1)));
    for (; ahead.in_record(); ++cells) {
      const std::string_view text = ahead.next().text;
      if (cells >= layout_.numeric.size() || !layout_.numeric[cells]) continue;
      needs_number = true;
      has_number |=
          parse_with_either_mark(text) || (!text.empty() && source_.missing().matches(text));
    }
    const bool full = cells >= state_.required_cells && cells <= state_.plans.size();
    const bool spaced = first.size() < 2 || is_blank(first[1]) || first[1] == '#';
    if (full && !spaced) return false;
    // A file of labels is checked by its count of rows, so there a comment cannot hide a label.
    const bool like_row =
        full && (has_number || (!needs_number && layout_.purpose == Purpose::kSamples));
    if (like_row && (!layout_.numeric[0] || table_.columns[0].categorical)) {
      odd_lines_.hash_rows.add(1, place);
      return false;
    }
    if (like_row) odd_lines_.commented_rows.add(1, place);
    scanner.skip_line();
    return true;
  }

  // Consumes a row whose cells are all empty. A blank line is no row, unless there is one column.
  bool take_empty_row(CellScanner& scanner) {
    CellScanner ahead = scanner;
    const Cell first = ahead.next();
    const bool one_column = state_.plans.size() == 1;
    // pandas writes "" for a missing value that is alone in its row.
    if (!first.text.empty() || (first.quoted && !ahead.in_record() && one_column)) return false;
    const bool is_row = ahead.in_record() || one_column;
    while (ahead.in_record()) {
      if (!ahead.next().text.empty()) return false;
    }
    if (is_row && layout_.keep_empty_rows) {
      start_row(scanner.line());
      for (Index j = 0; j < state_.plans.size(); ++j) parse_cell(j, {});
      ++last_empty_rows_;
    } else if (is_row && !one_column) {
      odd_lines_.empty_rows.add(1, {scanner.line(), 1});
    }
    scanner = ahead;
    return true;
  }

  void start_row(std::uint64_t line) {
    lines_.push_back(line);
    features_.resize(features_.size() + table_.features.size());
    targets_.resize(targets_.size() + table_.targets.size());
    sides_.resize(sides_.size() + table_.sides.size());
  }

  void parse_row(CellScanner& scanner) {
    const std::uint64_t line = scanner.line();
    start_row(line);
    totals_ = {};
    last_empty_rows_ = 0;
    double* const features = features_.data() + features_.size() - table_.features.size();
    const char mark = layout_.numbers.decimal;
    Index j = 0;
    for (; scanner.in_record() && j < state_.plans.size(); ++j) {
      const ColumnPlan& plan = state_.plans[j];
      const std::string_view text =
          plan.plain ? scanner.next_number(features[plan.slot], mark) : std::string_view();
      if (text.empty()) {
        parse_cell(j, scanner.next());
      } else {
        marks_[j].observe(text, features[plan.slot], mark, {line, j + 1});
      }
    }
    bool surplus = false;
    for (; scanner.in_record(); ++j) surplus |= !scanner.next().text.empty();
    if (surplus || j < state_.required_cells) {
      source_.fail({line, std::min<Index>(j, state_.plans.size()) + 1},
                   "this row has " + counted(j, "cell") + ", but the table has " +
                       counted(state_.required_cells, "column") +
                       "; correct it, or check --delimiter, --decimal and --skip-lines");
    }
  }

  void parse_cell(Index j, const Cell& cell) {
    const Index row = lines_.size() - 1;
    const Place place{lines_.back(), j + 1};
    const Role role = state_.plans[j].role;
    if (cell.broken) source_.fail(place, "the quote that opens this cell is not closed at its end");
    if (j == 0 && is_total(cell.text)) totals_ = place;
    if (role == Role::kBlank && !cell.text.empty()) {
      source_.fail(
          place, shown(cell.text) + " stands in a column that is otherwise empty and has no name");
    }
    if (role == Role::kRowNames && layout_.purpose == Purpose::kCovariance)
      odd_cells_.push_back({row, j, cell});
    if (!is_stored(role)) return;

    const std::optional<double> number = parse_number(cell.text, layout_.numbers);
    if (!number || std::isnan(*number) || table_.columns[j].categorical ||
        source_.missing().matches(*number)) {
      odd_cells_.push_back({row, j, cell, number});
      return;
    }
    if (std::isinf(*number) && table_.takes_column_flags) {
      source_.fail(place, shown(cell.text) + " is not a finite number; correct it or, if it is a " +
                              "code, give --categories " + table_.columns[j].argument());
    }
    require_accepted(source_, place, *number, cell.text, accepted_);
    marks_[j].observe(cell.text, *number, layout_.numbers.decimal, place);
    stored(row, j) = *number;
  }

  static bool is_total(std::string_view text) {
    if (text.size() < 3 || text.size() > 12 || is_digit(text[0])) return false;
    const std::string key = folded(text);
    return key == "total" || key == "totals" || key == "grandtotal" || key == "sum";
  }

  double& stored(Index row, Index j) {
    const ColumnPlan& plan = state_.plans[j];
    if (plan.role == Role::kSide) return sides_[row * table_.sides.size() + plan.slot];
    return plan.role == Role::kFeature ? features_[row * table_.features.size() + plan.slot]
                                       : targets_[row * table_.targets.size() + plan.slot];
  }

  void record(const OddCell& odd) {
    Column& column = table_.columns[odd.column];
    const std::string text = cell_value(odd.cell);
    if (column.role == Role::kRowNames) {
      table_.row_names.resize(table_.rows + odd.row + 1);
      table_.row_names.back() = to_utf8(source_, text);
      return;
    }
    find_first_number(odd.column, odd.row);
    stored(odd.row, odd.column) =
        column.record(source_, text, {lines_[odd.row], odd.column + 1}, odd.number);
  }

  // Column::record counts all cells but numbers, so its count falls behind the rows at the first.
  void find_first_number(Index j, Index rows_seen) {
    Column& column = table_.columns[j];
    const Index recorded = column.word_cells + column.missing_cells;
    if (column.first_number.line == 0 && recorded < table_.rows + rows_seen) {
      column.first_number = {lines_[recorded - table_.rows], j + 1};
    }
  }

  Source& source_;
  const Layout& layout_;
  Accepted accepted_;
  TableState& state_;
  Table& table_;

  std::vector<double> features_;
  std::vector<double> targets_;
  std::vector<double> sides_;
  std::vector<std::uint64_t> lines_;
  std::vector<OddCell> odd_cells_;
  std::vector<MarkEvidence> marks_;  // Of all blocks that this parser has seen.
  OddLines odd_lines_;
  Index last_empty_rows_ = 0;
  Place totals_;
};

}  // namespace

std::unique_ptr<BlockParser> delimited_parser(Source& source, const Layout& layout,
                                              Accepted accepted, TableState& state) {
  return std::make_unique<DelimitedParser>(source, layout, accepted, state);
}

}  // namespace proxnewton::files
