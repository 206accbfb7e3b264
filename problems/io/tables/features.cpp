#include "core/data/compacted.hpp"
#include "problems/io/tables/assemble.hpp"
#include "problems/io/tables/coded.hpp"
#include "problems/io/tables/schema.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

// For some columns' slots, what each of their words stands for.
using Translations = std::vector<std::pair<Index, std::vector<double>>>;

// Works on the table's cells in place, until categories need a matrix of another form.
class FeatureMaker {
 public:
  FeatureMaker(Source& source, Table& table, const RowFlags& dropped)
      : source_(source),
        table_(table),
        dropped_(dropped),
        cells_(table.feature_cells),
        width_(table.features.size()),
        rows_(table.rows) {}

  std::vector<ColumnSchema> learn_columns() {
    std::vector<ColumnSchema> columns(width_);
    Translations translations;
    for (Index k = 0; k < width_; ++k) {
      const Column& column = column_at(k);
      columns[k].name = column.name;
      if (column.word_cells == 0) continue;
      std::vector<double>& meanings = translations.emplace_back(k, std::vector<double>()).second;
      if (!column.categorical &&
          std::all_of(column.words.begin(), column.words.end(), truth_value)) {
        meanings = truth_values(source_, column);
      } else {
        columns[k].levels = used_words(source_, column, cells_, dropped_, meanings);
      }
    }
    translate(translations);
    return columns;
  }

  void follow_columns(const std::vector<ColumnSchema>& columns) {
    Translations translations;
    for (Index k = 0; k < width_; ++k) {
      const Column& column = column_at(k);
      if (columns[k].levels.empty()) {
        if (column.word_cells > 0) translations.emplace_back(k, truth_values(source_, column));
      } else if (column.words.size() > column.expected_words) {
        const std::vector<std::string> unseen(column.words.begin() + std::ssize(columns[k].levels),
                                              column.words.end());
        source_.note("levels that the model never saw count as none of its own" + column.mention() +
                     ": " + shown(unseen));
      }
    }
    translate(translations);
  }

  void drop_rows() {
    Index kept = 0;
    for (Index i = 0; i < rows_; ++i) {
      if (dropped_[i]) continue;
      if (kept < i) std::copy_n(cells_.data() + i * width_, width_, cells_.data() + kept * width_);
      ++kept;
    }
    rows_ = kept;
  }

  // The mean of an indicator is its level's share.
  void learn_means(std::vector<ColumnSchema>& columns) {
    std::vector<double> counts(width_);
    for (ColumnSchema& column : columns) column.means.resize(width_of(column));
    for_cells([&](Index k, double cell) {
      if (std::isnan(cell)) return;
      ++counts[k];
      const bool number = columns[k].levels.empty();
      // Scaling by a power of two keeps a sum of huge values finite.
      columns[k].means[number ? 0 : static_cast<Index>(cell)] += (number ? cell : 1) * kSumScale;
    });
    for (Index k = 0; k < width_; ++k) {
      if (counts[k] == 0 && rows_ > 0) {
        source_.fail(column_at(k).first_missing, "every value" + column_at(k).mention() +
                                                     " is missing; leave it out with --ignore");
      }
      for (double& mean : columns[k].means) mean = mean / std::max(counts[k], 1.0) / kSumScale;
    }
  }

  // A missing category is filled in later, by expand_row.
  void fill_numbers(const std::vector<ColumnSchema>& columns) {
    Index filled = 0;
    for_cells([&](Index k, double& cell) {
      if (!std::isnan(cell)) return;
      if (columns[k].means.empty()) {
        source_.fail(column_at(k).first_missing,
                     "a value" + column_at(k).mention() +
                         " is missing, and the model has no mean for it; "
                         "give --missing drop, or fit with --missing mean");
      }
      if (columns[k].levels.empty()) cell = columns[k].means.front();
      ++filled;
    });
    if (filled > 0)
      source_.note("replaced " + counted(filled, "missing value") + " by the column's mean");
  }

  DataMatrix matrix(const std::vector<ColumnSchema>& columns, Index features) {
    const auto has_levels = [](const ColumnSchema& column) { return !column.levels.empty(); };
    if (std::none_of(columns.begin(), columns.end(), has_levels))
      return dense(std::move(cells_), features);
    source_.require_columns({}, features);
    if (takes_codes(columns, features)) return coded_table(source_, cells_.data(), rows_, columns);
    if (features > kSparseWidening * width_) return sparse(columns, features);
    GrowingArray<double> wide;
    double* const values = wide.extend(source_, rows_ * features, 1);
    std::fill_n(values, wide.size(), 0.0);
    for (Index i = 0; i < rows_; ++i) {
      expand_row(i, columns, [&](Index j, double value) { values[i * features + j] = value; });
    }
    return dense(std::move(wide), features);
  }

 private:
  static constexpr double kSumScale = 0x1p-64;

  const Column& column_at(Index slot) const { return table_.columns[table_.features[slot]]; }

  template <class Visit>
  void for_cells(Visit visit) {
    for (Index i = 0; i < rows_; ++i) {
      for (Index k = 0; k < width_; ++k) visit(k, cells_[i * width_ + k]);
    }
  }

  void translate(const Translations& translations) {
    for (Index i = 0; i < rows_; ++i) {
      for (const auto& [slot, meanings] : translations) {
        double& cell = cells_[i * width_ + slot];
        if (cell >= 0) cell = meanings[static_cast<Index>(cell)];
      }
    }
  }

  // A missing category holds its levels' shares, which no code can stand for.
  bool takes_codes(const std::vector<ColumnSchema>& columns, Index features) const {
    // The pieces of other ranks may have other levels.
    if (!source_.mode().any_storage || source_.is_piece() ||
        rows_ > std::numeric_limits<std::int32_t>::max())
      return false;
    Index categories = 0;
    for (Index k = 0; k < width_; ++k) {
      if (columns[k].levels.empty()) continue;
      ++categories;
      for (Index i = 0; i < rows_ && column_at(k).missing_cells > 0; ++i) {
        if (std::isnan(cells_[i * width_ + k])) return false;
      }
    }
    return table_is_fastest(width_ - categories, categories, features);
  }

  // Calls put(feature, value) for all but the indicators that are zero, in order.
  template <class Put>
  void expand_row(Index row, const std::vector<ColumnSchema>& columns, Put put) const {
    for (Index k = 0, first = 0; k < width_; ++k) {
      const double cell = cells_[row * width_ + k];
      const Index levels = columns[k].levels.size();
      if (levels == 0) {
        put(first, cell);
      } else if (std::isnan(cell)) {
        for (Index level = 0; level < levels; ++level) put(first + level, columns[k].means[level]);
      } else if (cell >= 0 && cell < static_cast<double>(levels)) {
        put(first + static_cast<Index>(cell), 1);
      }
      first += std::max<Index>(levels, 1);
    }
  }

  DataMatrix dense(GrowingArray<double> values, Index features) const {
    const auto owner = std::make_shared<GrowingArray<double>>(std::move(values));
    return {owner->data(), rows_, features, DataMatrix::Storage::kByRows, owner};
  }

  DataMatrix sparse(const std::vector<ColumnSchema>& columns, Index features) const {
    SparseParts parts;
    for (Index i = 0; i < rows_; ++i) {
      parts.starts.push_back(parts.starts.back());
      expand_row(i, columns, [&](Index, double) { ++parts.starts.back(); });
    }
    std::uint32_t* indices = parts.indices.extend(source_, parts.starts.back(), 1);
    double* values = parts.values.extend(source_, parts.starts.back(), 1);
    for (Index i = 0; i < rows_; ++i) {
      expand_row(i, columns, [&](Index j, double value) {
        *indices++ = static_cast<std::uint32_t>(j);
        *values++ = value;
      });
    }
    return to_matrix(std::move(parts), features);
  }

  Source& source_;
  const Table& table_;
  const RowFlags& dropped_;
  GrowingArray<double>& cells_;
  Index width_;
  Index rows_;
};

}  // namespace

void make_features(Source& source, Table& table, const RowFlags& dropped, const DataSchema* model,
                   Dataset& data) {
  FeatureMaker maker(source, table, dropped);
  std::vector<ColumnSchema> columns = model != nullptr ? model->columns : maker.learn_columns();
  columns.resize(table.features.size());
  if (model != nullptr) maker.follow_columns(columns);
  maker.drop_rows();
  const bool takes_means = missing_policy(source.options(), model) == MissingPolicy::kMean;
  if (takes_means && source.is_piece() && model == nullptr) {
    for (ColumnSchema& column : columns) column.means.assign(width_of(column), kMissing);
  } else if (takes_means) {
    if (model == nullptr) maker.learn_means(columns);
    maker.fill_numbers(columns);
  }
  data.feature_names = feature_names_of(columns);
  data.samples = maker.matrix(columns, data.feature_names.size());
  if (model == nullptr) {
    data.schema.features = data.samples.columns();
    data.schema.columns = std::move(columns);
  } else if (model->columns.empty()) {
    data.feature_names.clear();
  }
}

}  // namespace proxnewton::files
