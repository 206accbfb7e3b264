// All that a table does but its products and Gram matrices.
#include "core/data/storages/table.hpp"

#include "core/data/storages/filtered_copy.hpp"
#include "core/data/storages/gather_column.hpp"
#include "core/data/storages/sparse.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

double table_entries(const TableArrays& x, const arma::uvec& features) {
  Index entries = 0;
  for (const Index feature : features) entries += x.counts[x.slot(feature)];
  return static_cast<double>(entries);
}

StorageCosts costs_of(const TableArrays& x) {
  double numbers = 0;
  for (Index c = 0; c < x.columns.size(); ++c) numbers += x.is_numeric(c) ? 1 : 0;
  return table_costs(numbers, static_cast<double>(x.columns.size()) - numbers);
}

// Calls visit(r, slot, value) for column c in the rows row(r). A slot may be the spare one.
template <class Row, class Visit>
void for_each_cell(const TableArrays& x, Index c, Range run, Row row, Visit visit) {
  const Index first = x.first_slot(c);
  if (x.is_numeric(c)) {
    const double* numbers = x.numbers(c);
    for (Index r = run.begin; r < run.end; ++r) visit(r, first, numbers[row(r)]);
    return;
  }
  x.with_codes(c, [&](const auto* codes) {
    for (Index r = run.begin; r < run.end; ++r) visit(r, first + codes[row(r)], 1.0);
  });
}

// Finds a selection's entries in a table, for copy_filtered(). The columns' places are slots.
class TableFilter {
 public:
  TableFilter(const TableArrays& x, std::span<const Index> rows, std::vector<Index> used,
              std::span<const ChosenColumn> columns)
      : x_(x), rows_(rows), used_(std::move(used)), lists_(columns, x.slots()) {}

  std::vector<std::uint32_t> counts(Range run) const {
    std::vector<std::uint32_t> by_slot(x_.slots());
    for_cells(run, [&](Index /*r*/, Index slot, double /*value*/) { ++by_slot[slot]; });
    return lists_.spread(by_slot);
  }

  template <class Visit>
  void for_each(Range run, Visit visit) const {
    for_cells(run, [&](Index r, Index slot, double value) {
      for (std::int32_t j = lists_.first[slot]; j >= 0; j = lists_.next[j]) visit(r, j, value);
    });
  }

 private:
  template <class Visit>
  void for_cells(Range run, Visit visit) const {
    const auto row = [rows = rows_.data()](Index r) { return rows[r]; };
    for (const Index c : used_) for_each_cell(x_, c, run, row, visit);
  }

  const TableArrays& x_;
  std::span<const Index> rows_;
  std::vector<Index> used_;
  ChosenLists lists_;
};

// Copies some rows of column c, with the given features of it alone.
void cut_table_column(const TableArrays& x, Index c, std::span<const Index> features,
                      const arma::uvec& rows, double shift, TableMaker& maker) {
  const auto row = [&](Index r) { return rows[r]; };
  const auto for_cells = [&](auto visit) {
    for_shares(rows.n_elem, kGatherWork, [&](Range run) { for_each_cell(x, c, run, row, visit); });
  };
  if (x.is_numeric(c)) {
    double* out = maker.add_numbers();
    return for_cells([=](Index r, Index /*slot*/, double value) { out[r] = value - shift; });
  }
  const Index spare = x.first_slot(c) - 1;
  std::vector<std::int32_t> codes(features_of(x.columns[c]) + 1, -1);
  for (Index k = 0; k < features.size(); ++k) {
    codes[x.slot(features[k]) - spare] = static_cast<std::int32_t>(k);
  }
  std::visit(
      [&]<class Code>(Code* out) {
        for_cells([out, spare, from = codes.data()](Index r, Index slot, double /*value*/) {
          out[r] = static_cast<Code>(from[slot - spare]);
        });
      },
      maker.add_category(features.size()));
}

}  // namespace

// A row adds to the Gram matrix by vectors for pairs of numbers, by short vectors for a number and
// a category, and by single scattered sums for pairs of categories.
StorageCosts table_costs(double numbers, double categories) {
  constexpr double kPerNumberPair = 0.08;
  constexpr double kPerMixedPair = 0.6;
  constexpr double kPerCategoryPair = 1;
  constexpr double kCodeBytes = 2;
  const double cells = std::max(numbers + categories, 1.0);
  StorageCosts costs = kTableCosts;
  costs.bytes_per_entry = (sizeof(double) * numbers + kCodeBytes * categories) / cells;
  costs.gram_per_pair = (numbers * (kPerNumberPair * numbers + kPerMixedPair * categories) +
                         kPerCategoryPair * categories * categories) /
                        (cells * cells);
  return costs;
}

TableStorage::TableStorage(std::shared_ptr<const TableArrays> table, arma::uvec index)
    : StoredMatrix(table->rows, index.n_elem, table_entries(*table, index), costs_of(*table)),
      x_(std::move(table)),
      index_(std::move(index)),
      used_(x_->columns_of(index_)) {}

std::vector<Index> TableStorage::features_at(std::span<const Index> places) const {
  std::vector<Index> features;
  for (const Index j : places) features.push_back(index_[j]);
  return features;
}

void TableStorage::for_each_entry(std::span<const Index> wanted, const EntryVisitor& visit) const {
  const std::vector<Index> features = features_at(wanted);
  std::vector<Index> places(x_->slots(), kNowhere);
  for (Index k = 0; k < features.size(); ++k) places[x_->slot(features[k])] = k;
  for (const Index c : x_->columns_of(features)) {
    for_each_cell(*x_, c, {0, rows()}, std::identity(), [&](Index i, Index slot, double value) {
      if (places[slot] != kNowhere) visit(i, places[slot], value);
    });
  }
}

DataMatrix TableStorage::cut(const Cut& part) const {
  const arma::uvec is = part.rows != nullptr ? *part.rows : first_indices(rows());
  const std::vector<Index> features =
      features_at(part.columns != nullptr ? *part.columns : first_indices(columns()));
  const auto shift = [&](Index k) { return part.shift != nullptr ? (*part.shift)[k] : 0; };
  for (Index k = 0; k < features.size(); ++k) {
    // A shifted indicator is no indicator.
    if (shift(k) != 0 && !x_->is_numeric(x_->column_of[features[k]])) {
      return stored(sparse_copy(*this))->cut(part);
    }
  }
  TableMaker maker(is.n_elem);
  for (Index first = 0, end = 0; first < features.size(); first = end) {
    const Index c = x_->column_of[features[first]];
    while (end < features.size() && x_->column_of[features[end]] == c) ++end;
    cut_table_column(*x_, c, std::span(features).subspan(first, end - first), is, shift(first),
                     maker);
  }
  return maker.finish();
}

std::shared_ptr<StoredMatrix> TableStorage::focus(const arma::uvec& columns) {
  return std::make_shared<TableStorage>(x_, arma::uvec(index_.elem(columns)));
}

void TableStorage::gather(const PanelRequest& request, Panel out) const {
  if (request.rows.empty()) return;
  const auto write = [&](Index j) {
    if (request.columns[j].place == kNowhere) return gather_zeros(request, j, out);
    const Index own = index_[request.columns[j].place];
    const Index c = x_->column_of[own];
    if (x_->is_numeric(c)) {
      return gather_column(request, j, out, [from = x_->numbers(c)](Index i) { return from[i]; });
    }
    const auto level = static_cast<std::int32_t>(own - x_->first_feature[c]);
    x_->with_codes(c, [&](const auto* codes) {
      gather_column(request, j, out, [=](Index i) { return static_cast<int>(codes[i] == level); });
    });
  };
  const double cost = kGatherWork * static_cast<double>(request.rows.size());
  for_shares(request.columns.size(), cost, [&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) write(j);
  });
}

bool TableStorage::copy_entries(const Selection& selection, CompactCopy out) const {
  std::vector<ChosenColumn> by_slots(selection.columns.begin(), selection.columns.end());
  std::vector<Index> features;
  for (ChosenColumn& column : by_slots) {
    if (column.place == kNowhere) continue;
    features.push_back(index_[column.place]);
    column.place = x_->slot(features.back());
  }
  const std::vector<Index> read = x_->columns_of(features);
  const std::vector<Index>& chosen = selection.chosen.rows;
  const TableFilter filter(*x_, chosen, read, by_slots);
  const int parts = threads_for(static_cast<double>(read.size() * chosen.size()));
  std::visit([&](auto* z) { copy_filtered(filter, selection, parts, *z); }, out);
  return true;
}

}  // namespace proxnewton
