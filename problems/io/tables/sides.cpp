#include "problems/io/tables/sides.hpp"

#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

// Null for an empty name.
const Column* side_column(const Table& table, const std::string& name) {
  for (const Index j : table.sides) {
    if (!name.empty() && table.columns[j].name == name) return &table.columns[j];
  }
  return nullptr;
}

class SideMaker {
 public:
  SideMaker(Source& source, const Table& table, const arma::uvec& dropped_rows)
      : source_(source), table_(table), dropped_(table.rows) {
    for (const Index row : dropped_rows) dropped_[row] = true;
    kept_ = flagged_rows(dropped_, false);
  }

  arma::vec numbers(const Column& column) const {
    require_unmixed(source_, table_, column);
    return cells(column, truth_values(source_, column));
  }

  // Numbers stand for themselves, and words for their places in `names`, which this fills.
  arma::vec labels(const Column& column, std::vector<std::string>& names) const {
    require_unmixed(source_, table_, column);
    if (column.too_many_words) {
      source_.fail(column.first_word, "there are over " +
                                          counted(source_.options().limits.levels, "level") +
                                          column.mention() + ", which is the limit (--max-levels)");
    }
    std::vector<double> places;
    names = column.expected_words > 0
                ? column.words
                : used_words(source_, column, table_.side_cells, dropped_, places);
    return cells(column, places);
  }

 private:
  arma::vec cells(const Column& column, const std::vector<double>& meanings) const {
    arma::vec values(kept_.n_elem);
    for (Index i = 0; i < values.n_elem; ++i) {
      const double cell = table_.side_cells[kept_[i] * table_.sides.size() + column.slot];
      values[i] = meanings.empty() ? cell : meanings[static_cast<Index>(cell)];
    }
    return values;
  }

  Source& source_;
  const Table& table_;
  RowFlags dropped_;
  arma::uvec kept_;
};

}  // namespace

arma::uvec label_ranks(const arma::vec& labels, const arma::vec& sorted) {
  arma::uvec ranks(labels.n_elem);
  for (Index i = 0; i < ranks.n_elem; ++i)
    ranks[i] = std::lower_bound(sorted.begin(), sorted.end(), labels[i]) - sorted.begin();
  return ranks;
}

void flag_missing_sides(Source& source, Table& table, const DataSchema* model, RowFlags& dropped) {
  const MissingPolicy policy = missing_policy(source.options(), model);
  for (const Side& side : kSides) {
    const Column* column = side_column(table, table.design.*side.column);
    if (column == nullptr || column->missing_cells == 0) continue;
    if (model != nullptr && side.column != &TableDesign::offset &&
        (policy != MissingPolicy::kDrop || column->missing_cells == table.rows)) {
      source.note("column " + shown(column->name) + " is missing in " +
                  counted(column->missing_cells, "row") + ", so it was not read");
      (table.design.*side.column).clear();
      continue;
    }
    if (policy == MissingPolicy::kError) {
      source.fail(column->first_missing,
                  "a value" + column->mention() + " is missing; give --missing drop");
    }
    for (Index i = 0; i < table.rows; ++i) {
      if (std::isnan(table.side_cells[i * table.sides.size() + column->slot])) dropped[i] = true;
    }
  }
}

void make_sides(Source& source, const Table& table, TableData& data) {
  TableDesign& design = data.design = table.design;
  if (table.sides.empty()) return;
  const SideMaker maker(source, table, data.dropped_rows);
  if (const Column* column = side_column(table, design.weights))
    data.weights = maker.numbers(*column);
  if (const Column* column = side_column(table, design.offset))
    data.offset = maker.numbers(*column);
  if (const Column* column = side_column(table, design.strata))
    data.strata = maker.labels(*column, design.strata_names);
  if (const Column* column = side_column(table, design.folds)) {
    SideLabels& known = source.fold_labels();
    const arma::vec labels = maker.labels(*column, known.words);
    known.values = arma::unique(labels);
    data.folds = label_ranks(labels, known.values);
  }
}

std::vector<Index> newly_dropped(const arma::uvec& before, const arma::uvec& now) {
  std::vector<Index> places;
  for (const Index row : now) {
    const Index* const later = std::lower_bound(before.begin(), before.end(), row);
    if (later == before.end() || *later != row) places.push_back(row - (later - before.begin()));
  }
  return places;
}

void shed_sides(const arma::uvec& before, TableData& data) {
  const std::vector<Index> places = newly_dropped(before, data.dropped_rows);
  if (places.empty()) return;
  const auto shed = [rows = arma::uvec(places)](auto& values) {
    if (!values.empty()) values.shed_rows(rows);
  };
  shed(data.weights);
  shed(data.offset);
  shed(data.folds);
  shed(data.strata);
}

}  // namespace proxnewton::files
