#include "problems/io/converted/cells.hpp"

#include <proxnewton/storages.hpp>

#include "core/numeric/scan.hpp"
#include "problems/io/split/pieces.hpp"
#include "problems/io/tables/schema.hpp"
#include "problems/io/text/numbers.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

// What a table stores for a number, or for the place of one of `words`.
double recorded_cell(Source& source, Column& column, const std::vector<std::string>* words,
                     double value, Place place) {
  if (words == nullptr || words->empty() || std::isnan(value))
    return column.record_number(source, value, place);
  const std::string& word = (*words)[static_cast<Index>(value)];
  return column.record(source, word, place, parse_with_either_mark(word));
}

}  // namespace

StoredColumns::StoredColumns(Source& source, const Converted& file)
    : source_(source), file_(file), header_(file.header), folds_(file.folds.n_elem) {
  const DataSchema& schema = file.schema;
  const Index count = schema.columns.empty() ? schema.features : schema.columns.size();
  source.require_memory(static_cast<double>(count + header_.size()) * sizeof(Column));
  const std::vector<ColumnSchema> plain = plain_columns(schema.columns.empty() ? count : 0);
  const std::vector<ColumnSchema>& columns = plain.empty() ? schema.columns : plain;
  if (header_.empty()) header_ = feature_names_of(columns);
  origins_.resize(header_.size());
  std::unordered_map<std::string_view, Index> places;
  for (Index j = 0; j < header_.size(); ++j) places.emplace(header_[j], j);
  const auto put = [&](const std::string& name, Origin origin) {
    const auto found = places.find(name);
    if (name.empty() || found == places.end())
      refuse_damaged(source, "its header lacks the column " + shown(name));
    origins_[found->second] = origin;
    return found->second;
  };
  for (Index k = 0; k < count; ++k) {
    // Without a list of columns, the features are the header's, whatever it calls them.
    const bool by_place = !plain.empty() && header_.size() == count;
    features_.push_back(put(by_place ? header_[k] : columns[k].name, {k, nullptr, &levels(k)}));
  }
  for (Index k = 0; k < schema.targets.size(); ++k)
    targets_.push_back(put(schema.targets[k], {{}, file.targets.colptr(k), &schema.classes}));
  std::copy(file.folds.begin(), file.folds.end(), folds_.begin());
  const TableDesign& design = file.design;
  if (!design.folds.empty()) put(design.folds, {{}, folds_.memptr()});
  if (!design.weights.empty()) put(design.weights, {{}, file.weights.memptr()});
  if (!design.offset.empty()) put(design.offset, {{}, file.offset.memptr()});
  if (!design.strata.empty()) put(design.strata, {{}, file.strata.memptr(), &design.strata_names});
}

const std::vector<std::string>& StoredColumns::levels(Index k) const {
  static const std::vector<std::string> kNone;
  return file_.schema.columns.empty() ? kNone : file_.schema.columns[k].levels;
}

Table StoredColumns::table(bool for_fit) const {
  Table table = Table::unnamed(source_, header_.size());
  table.named = file_.schema.named;
  std::vector<bool> is_kept(header_.size());
  for (const std::vector<Index>* kept : {&features_, &targets_}) {
    for (const Index j : *kept) is_kept[j] = true;
  }
  for (Index j = 0; j < header_.size(); ++j) {
    Column& column = table.columns[j];
    column.name = header_[j];
    column.categorical = for_fit && origins_[j].words != nullptr && !origins_[j].words->empty();
    if (for_fit && !is_kept[j]) column.role = Role::kIgnored;
    if (column.name.empty()) column.role = Role::kBlank;
  }
  if (for_fit && source_.options().targets.empty()) {
    for (const Index j : targets_) table.assign(j, Role::kTarget);
  }
  return table;
}

// A column per row, with an entry for each of features(). A category whose indicators are not one
// 1 and zeros was missing.
arma::mat StoredColumns::feature_cells(Range rows) const {
  std::vector<std::pair<Index, double>> places;
  arma::mat cells(features_.size(), rows.size(), arma::fill::zeros);
  for (Index k = 0; k < features_.size(); ++k) {
    if (levels(k).empty()) places.emplace_back(k, kMissing);
    for (Index level = 0; level < levels(k).size(); ++level) places.emplace_back(k, level);
    for (Index r = 0; r < rows.size() && !levels(k).empty(); ++r) cells.at(k, r) = kMissing;
  }
  const DataMatrix some =
      in_plain_storage(file_.samples.select_rows(first_indices(rows.size()) + rows.begin));
  for (Index r = 0; r < rows.size(); ++r) {
    for_each_in_row(some, r, [&](Index j, double value) {
      const auto [k, level] = places[j];
      if (!std::isfinite(value)) refuse_damaged(source_, "a sample's value is not finite");
      if (std::isnan(level) || value == 1) cells.at(k, r) = std::isnan(level) ? value : level;
    });
  }
  return cells;
}

void StoredColumns::fill(Table& table) const {
  constexpr Index kCellsAtOnce = Index{1} << 18;
  const std::array kinds{std::pair{&table.features, &table.feature_cells},
                         std::pair{&table.targets, &table.target_cells},
                         std::pair{&table.sides, &table.side_cells}};
  table.rows = file_.samples.rows();
  bool reads_samples = false;
  for (const auto& kind : kinds) {
    for (const Index j : *kind.first) {
      reads_samples |= origins_[j].feature.has_value();
      if (origins_[j].feature || origins_[j].numbers != nullptr || table.rows == 0) continue;
      source_.fail("column " + shown(header_[j]) +
                   " was left out when this file was converted; convert its source again");
    }
    kind.second->extend(source_, table.rows * kind.first->size(), 1);
  }
  for_runs({0, table.rows}, kCellsAtOnce / features_.size() + 1, [&](Range rows) {
    const arma::mat features = reads_samples ? feature_cells(rows) : arma::mat();
    for (const auto& kind : kinds) {
      double* to = kind.second->data() + rows.begin * kind.first->size();
      for (Index i = rows.begin; i < rows.end; ++i) {
        for (const Index j : *kind.first) {
          const Origin& from = origins_[j];
          const double value =
              from.feature ? features.at(*from.feature, i - rows.begin) : from.numbers[i];
          *to++ = recorded_cell(source_, table.columns[j], from.words, value, {i + 1, j + 1});
        }
      }
    }
  });
}

Table stored_labels(Source& source, const Converted& file) {
  const Index width = file.schema.targets.empty() ? file.targets.n_cols : 0;
  Table table = Table::unnamed(source, width);
  table.rows = file.samples.rows();
  double* cells = table.target_cells.extend(source, table.rows * width, 1);
  for (Index k = 0; k < width; ++k) {
    table.assign(k, Role::kTarget);
    Column& column = table.columns[k];
    column.name.clear();
    for (Index i = 0; i < table.rows; ++i) {
      cells[i * width + k] =
          recorded_cell(source, column, &file.schema.classes, file.targets.at(i, k), {i + 1, 1});
    }
  }
  return table;
}

SparseFile stored_entries(Source& source, const Converted& file, std::optional<int> base) {
  const SparseRows& x = file.samples.sparse();
  const int shift = base ? *file.schema.index_base - *base : 0;
  SparseFile copy{{}, x.columns + shift, stored_labels(source, file), base};
  SparseParts& parts = copy.entries;
  parts.starts.assign(x.starts.begin(), x.starts.end());
  double* values = parts.values.extend(source, x.values.size(), 1);
  std::uint32_t* indices = parts.indices.extend(source, x.indices.size(), 1);
  for (Index k = 0; k < x.indices.size(); ++k) {
    if (shift < 0 && x.indices[k] == 0) {
      source.fail(
          "an index was 0, but features count from 1; if this file counts from 0, give "
          "--index-base 0");
    }
    if (!std::isfinite(x.values[k])) refuse_damaged(source, "a sample's value is not finite");
    indices[k] = x.indices[k] + shift;
    values[k] = x.values[k];
  }
  return copy;
}

}  // namespace proxnewton::files
