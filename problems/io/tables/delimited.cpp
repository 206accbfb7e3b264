// The rows of a table. Numbers are parsed by the threads; words wait for the merge, which numbers
// them in the file's order.
#include "problems/io/tables/layout.hpp"
#include "problems/io/text/encoding.hpp"
#include "problems/io/text/text.hpp"

namespace proxnewton::files {
namespace {

// What the inner loop needs of a Column, close together.
struct ColumnPlan {
  Role role;
  bool plain;  // A feature whose cells may be taken as plain numbers.
  Index slot;
};

struct TableState {
  Table& table;
  std::vector<ColumnPlan> plans;
  Index required_cells = 0;  // A row may leave out the empty columns at its end.
  Place totals;              // Set while the last row is labelled as a sum.
};

class DelimitedParser : public BlockParser {
 public:
  DelimitedParser(Source& source, const Layout& layout, Accepted accepted, TableState& state)
      : source_(source), layout_(layout), accepted_(accepted), state_(state), table_(state.table) {}

  void parse(const Block& block) override {
    features_.clear();
    targets_.clear();
    lines_.clear();
    odd_cells_.clear();
    CellScanner scanner(block.text, layout_.delimiter, block.first_line);
    while (scanner.start_record()) {
      if (!skip_non_row(scanner)) parse_row(scanner);
    }
  }

  void merge(const Block& block) override {
    for (const OddCell& odd : odd_cells_) record(odd);
    if (!lines_.empty()) state_.totals = totals_;
    for (Index j = 0; j < table_.columns.size(); ++j) find_first_number(j, lines_.size());
    table_.rows += lines_.size();
    source_.require_memory(static_cast<double>(table_.rows) * sizeof(double) *
                           static_cast<double>(table_.features.size() + table_.targets.size()));
    table_.feature_cells.append(source_, features_, block.progress);
    table_.target_cells.append(source_, targets_, block.progress);
  }

 private:
  struct OddCell {
    Index row;
    Index column;
    Cell cell;
    std::optional<double> number;
  };

  // Passes over an empty row or a comment. A full row that starts with # and no space is data.
  bool skip_non_row(CellScanner& scanner) const {
    CellScanner ahead = scanner;
    const Cell first = ahead.next();
    const bool comment = scanner.sees('#');
    // pandas writes "" for a missing value that is alone in its row.
    const bool quoted_gap = first.quoted && !ahead.in_record() && table_.columns.size() == 1;
    if (!comment && (!first.text.empty() || quoted_gap)) return false;
    Index cells = 1;
    bool empty = true;
    for (; ahead.in_record() && (comment || empty); ++cells) empty &= ahead.next().text.empty();
    if (!comment) {
      if (empty) scanner = ahead;
      return empty;
    }
    const bool spaced = first.text.size() < 2 || is_blank(first.text[1]) || first.text[1] == '#';
    if (cells == table_.columns.size() && !spaced) return false;
    scanner.skip_line();
    return true;
  }

  void parse_row(CellScanner& scanner) {
    lines_.push_back(scanner.line());
    totals_ = {};
    features_.resize(features_.size() + table_.features.size());
    targets_.resize(targets_.size() + table_.targets.size());
    double* const features = features_.data() + features_.size() - table_.features.size();
    Index j = 0;
    for (; scanner.in_record() && j < state_.plans.size(); ++j) {
      const ColumnPlan& plan = state_.plans[j];
      if (!plan.plain || !scanner.next_number(features[plan.slot], layout_.numbers.decimal))
        parse_cell(j, scanner.next());
    }
    bool surplus = false;
    for (; scanner.in_record(); ++j) surplus |= !scanner.next().text.empty();
    if (surplus || j < state_.required_cells) {
      source_.fail({lines_.back(), std::min<Index>(j, state_.plans.size()) + 1},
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
    if (role == Role::kRowNames && layout_.keep_row_names) odd_cells_.push_back({row, j, cell});
    if (role != Role::kFeature && role != Role::kTarget) return;

    const std::optional<double> number = parse_number(cell.text, layout_.numbers);
    if (!number || std::isnan(*number) || table_.columns[j].categorical) {
      odd_cells_.push_back({row, j, cell, number});
      return;
    }
    require_accepted(source_, place, *number, cell.text, accepted_);
    stored(row, j) = *number;
  }

  static bool is_total(std::string_view text) {
    if (text.size() < 3 || text.size() > 12 || is_digit(text[0])) return false;
    const std::string key = folded(text);
    return key == "total" || key == "totals" || key == "grandtotal" || key == "sum";
  }

  double& stored(Index row, Index j) {
    const ColumnPlan& plan = state_.plans[j];
    return plan.role == Role::kFeature ? features_[row * table_.features.size() + plan.slot]
                                       : targets_[row * table_.targets.size() + plan.slot];
  }

  void record(const OddCell& odd) {
    Column& column = table_.columns[odd.column];
    std::string text = cell_value(odd.cell);
    if (column.role == Role::kRowNames) {
      table_.row_names.resize(table_.rows + odd.row + 1);
      table_.row_names.back() = to_utf8(source_, text);
      return;
    }
    // As a category, 2.0 is 2. A code such as 007 keeps its spelling.
    const bool respell =
        odd.number && (std::isnan(*odd.number) || text.find_first_of(".,+") != std::string::npos);
    if (respell && !column.codes.contains(text)) text = exact_text(*odd.number);
    find_first_number(odd.column, odd.row);
    stored(odd.row, odd.column) = column.record(source_, text, {lines_[odd.row], odd.column + 1});
  }

  // A column's first number is in the first row that it has not recorded.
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
  std::vector<std::uint64_t> lines_;
  std::vector<OddCell> odd_cells_;
  Place totals_;
};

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

}  // namespace

void read_cells(Source& source, const Layout& layout, Accepted accepted, Table& table) {
  TableState state{table};
  for (const Column& column : table.columns) {
    const bool plain = column.role == Role::kFeature && !column.categorical &&
                       layout.numbers.decimal != layout.delimiter;
    state.plans.push_back({column.role, plain, column.slot});
    if (column.role != Role::kBlank) state.required_cells = state.plans.size();
  }
  parse_blocks(
      source, layout.skipped_lines,
      [&] { return std::make_unique<DelimitedParser>(source, layout, accepted, state); },
      [&](std::string_view text) { return whole_records(text, layout.delimiter); });
  if (state.totals.line != 0 && last_row_is_sum(table)) {
    source.fail(state.totals, "the last row holds totals, which are no sample; remove it");
  }
}

}  // namespace proxnewton::files
