#include "problems/io/tables/assemble.hpp"

#include "problems/io/tables/schema.hpp"
#include "problems/io/tables/sides.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

// Makes the targets, once `dropped` holds the rows whose features are missing.
void drop_rows_and_make_targets(Source& source, Table& table, const DataSchema* model,
                                RowFlags& dropped, Dataset& data) {
  if (model != nullptr) {
    data.schema = *model;
    discard_unusable_targets(source, *model, table);
  }
  flag_missing(source, table, Role::kTarget, missing_policy(source.options(), model), dropped);
  data.dropped_rows = flagged_rows(dropped);
  if (!data.dropped_rows.empty() && !source.is_piece()) {
    source.note("dropped " + counted(data.dropped_rows.n_elem, "row") + " of " +
                std::to_string(dropped.size()) + " for missing values");
  }
  if (data.dropped_rows.n_elem == dropped.size() && source.options().parts == 1 &&
      !source.is_piece()) {
    source.fail(dropped.empty() ? "there are no rows of data"
                                : "every row has a missing value; try --missing mean, or --ignore "
                                  "the emptiest columns");
  }
  make_targets(source, table, dropped, data);
}

void require_declared_features(const Source& source, Index columns) {
  const std::optional<Index> declared = source.options().features;
  if (declared && *declared != columns) {
    source.fail("it has " + counted(columns, "feature") + ", but --features is " +
                std::to_string(*declared));
  }
}

// Entries that are not stored are zeros, and count in a column's mean.
std::vector<ColumnSchema> sparse_means(const SparseParts& entries, Index columns,
                                       const RowFlags& dropped) {
  std::vector<double> sums(columns);
  std::vector<double> counts(
      columns, static_cast<double>(std::count(dropped.begin(), dropped.end(), false)));
  for (Index i = 0; i < dropped.size(); ++i) {
    for (Index k = entries.starts[i]; k < entries.starts[i + 1] && !dropped[i]; ++k) {
      if (std::isnan(entries.values[k])) {
        --counts[entries.indices[k]];
      } else {
        sums[entries.indices[k]] += entries.values[k];
      }
    }
  }
  std::vector<ColumnSchema> schema = plain_columns(columns);
  for (Index j = 0; j < columns; ++j) schema[j].means = {sums[j] / std::max(counts[j], 1.0)};
  return schema;
}

void fill_sparse(Source& source, SparseParts& entries, const std::vector<ColumnSchema>& columns) {
  Index filled = 0;
  for (Index k = 0; k < entries.values.size(); ++k) {
    if (!std::isnan(entries.values[k])) continue;
    const Index j = entries.indices[k];
    if (j >= columns.size() || columns[j].means.empty()) {
      source.fail(
          "a value is missing, and the model has no means to put there; give --missing drop");
    }
    entries.values[k] = columns[j].means.front();
    ++filled;
  }
  source.note("replaced " + counted(filled, "missing value") + " by the column's mean");
}

RowFlags rows_with_missing_values(const SparseParts& entries) {
  RowFlags incomplete(entries.starts.size() - 1);
  for (Index i = 0; i < incomplete.size(); ++i) {
    const auto row =
        entries.values.view().subspan(entries.starts[i], entries.starts[i + 1] - entries.starts[i]);
    incomplete[i] =
        std::any_of(row.begin(), row.end(), [](double value) { return std::isnan(value); });
  }
  return incomplete;
}

// Turns the stored values that --missing-words lists into NaN.
void mark_listed_numbers(const Source& source, MissingPolicy policy, SparseParts& entries) {
  if (!source.missing().has_numbers()) return;
  for (Index i = 0; i + 1 < entries.starts.size(); ++i) {
    for (Index k = entries.starts[i]; k < entries.starts[i + 1]; ++k) {
      if (!source.missing().matches(entries.values[k])) continue;
      if (policy == MissingPolicy::kError) {
        source.fail("a value in row " + std::to_string(i + 1) + " is missing (" +
                    exact_text(entries.values[k]) + "); give --missing drop or --missing mean");
      }
      entries.values[k] = kMissing;
    }
  }
}

Index sparse_width(Source& source, SparseFile& file, const DataSchema* model) {
  const ReadOptions& options = source.options();
  if (!options.targets.empty() || !options.ignore.empty() || !options.categories.empty()) {
    source.fail(
        std::string("a sparse file has no columns for --target, --ignore or --categories; ") +
        (file.index_base ? "a LIBSVM file carries its own labels"
                         : "give the targets by --labels"));
  }
  if (model == nullptr) {
    const Index columns = std::max(file.columns, options.features.value_or(0));
    require_declared_features(source, columns);
    source.require_columns({}, columns);
    if (columns == 0 && options.parts == 1 && !source.is_piece() && file.labels.rows > 0)
      source.fail("there are no features");
    return columns;
  }
  if (!model->columns.empty() && model->columns.size() != model->features) {
    source.fail("the model has columns of categories, so it needs a table with their names");
  }
  if (!file.index_base && file.columns != model->features) {
    source.note("it has " + counted(file.columns, "column") + ", and the model " +
                std::to_string(model->features));
  }
  if (file.columns > model->features) drop_unknown_columns(source, file.entries, model->features);
  return model->features;
}

}  // namespace

MissingPolicy missing_policy(const ReadOptions& options, const DataSchema* model) {
  if (options.missing == "drop") return MissingPolicy::kDrop;
  if (options.missing == "mean") return MissingPolicy::kMean;
  if (options.missing != "error") {
    throw InputError("--missing must be error, drop or mean, not " + shown(options.missing));
  }
  const bool has_means =
      model != nullptr && !model->columns.empty() && !model->columns[0].means.empty();
  return has_means ? MissingPolicy::kMean : MissingPolicy::kError;
}

arma::uvec flagged_rows(const RowFlags& flags, bool value) {
  arma::uvec rows(std::count(flags.begin(), flags.end(), value));
  for (Index i = 0, k = 0; k < rows.n_elem; ++i) {
    if (flags[i] == value) rows[k++] = i;
  }
  return rows;
}

void flag_missing(const Source& source, const Table& table, Role role, MissingPolicy policy,
                  RowFlags& dropped) {
  const bool features = role == Role::kFeature;
  const std::vector<Index>& columns = features ? table.features : table.targets;
  const Column* first = nullptr;
  for (const Index j : columns) {
    const Column& column = table.columns[j];
    if (column.missing_cells == 0) continue;
    if (first == nullptr || column.first_missing.line < first->first_missing.line) first = &column;
  }
  if (first == nullptr || (features && policy == MissingPolicy::kMean)) return;
  if (policy == MissingPolicy::kError) {
    const bool empty = features && table.rows > 1 && first->missing_cells == table.rows;
    std::string remedy = empty      ? "leave it out with --ignore"
                         : features ? "give --missing drop or --missing mean"
                                    : "give --missing drop";
    if (!first->words.empty() && !first->missing_word.empty()) {
      remedy +=
          "; or, if " + shown(first->missing_word) + " is a level, give --missing-words without it";
    }
    source.fail(first->first_missing,
                (empty ? "every value" : "a value") + first->mention() + " is missing; " + remedy);
  }
  const GrowingArray<double>& cells = features ? table.feature_cells : table.target_cells;
  for (Index k = 0; k < cells.size(); ++k) {
    if (std::isnan(cells[k])) dropped[k / columns.size()] = true;
  }
}

Dataset assemble(Source& source, Table& table, const DataSchema* model) {
  for (const Index j : table.features) require_unmixed(source, table, table.columns[j]);
  if (model == nullptr) check_feature_columns(source, table);
  Dataset data;
  RowFlags dropped(table.rows);
  flag_missing(source, table, Role::kFeature, missing_policy(source.options(), model), dropped);
  flag_missing_sides(source, table, model, dropped);
  drop_rows_and_make_targets(source, table, model, dropped, data);
  make_features(source, table, dropped, model, data);
  if (model != nullptr) return data;

  if (data.samples.columns() == 0)
    source.fail("no column is left for the features; check --delimiter, --target and --ignore");
  require_declared_features(source, data.samples.columns());
  DataSchema& schema = data.schema;
  schema.named = table.named;
  for (const Index j : table.targets) schema.targets.push_back(table.columns[j].name);
  for (const Column& column : table.columns) {
    if (column.role == Role::kIgnored || column.role == Role::kSide)
      schema.ignored.push_back(column.name);
  }
  const auto is_plain = [](const ColumnSchema& column) {
    return column.levels.empty() && column.means.empty();
  };
  if (!schema.named && schema.targets.empty() && schema.ignored.empty() &&
      std::all_of(schema.columns.begin(), schema.columns.end(), is_plain)) {
    schema.columns.clear();
    data.feature_names.clear();
  }
  return data;
}

Dataset assemble(Source& source, SparseFile& file, const DataSchema* model) {
  const Index columns = sparse_width(source, file, model);
  const Index rows = file.entries.starts.size() - 1;
  require_sparse_shape(source, rows, columns, static_cast<double>(file.entries.values.size()));
  const MissingPolicy policy = missing_policy(source.options(), model);
  mark_listed_numbers(source, policy, file.entries);
  const RowFlags incomplete =
      policy == MissingPolicy::kError ? RowFlags(rows) : rows_with_missing_values(file.entries);
  RowFlags dropped = policy == MissingPolicy::kDrop ? incomplete : RowFlags(rows);
  Dataset data;
  data.schema.features = columns;
  data.schema.index_base = file.index_base;
  drop_rows_and_make_targets(source, file.labels, model, dropped, data);
  if (policy == MissingPolicy::kMean && (model != nullptr || !source.is_piece()) &&
      std::find(incomplete.begin(), incomplete.end(), true) != incomplete.end()) {
    if (model == nullptr) {
      source.require_memory(static_cast<double>(columns) * 2 * sizeof(ColumnSchema));
      data.schema.columns = sparse_means(file.entries, columns, dropped);
    }
    fill_sparse(source, file.entries, data.schema.columns);
  }
  if (!data.dropped_rows.empty()) drop_sparse_rows(file.entries, dropped);
  data.samples = to_matrix(std::move(file.entries), columns);
  return data;
}

}  // namespace proxnewton::files
