// Applies the options and a model to a converted file. Where they ask for the stored features,
// those are viewed. Otherwise the cells are copied out, and go the way that the source's went.
#include <proxnewton/storages.hpp>

#include "problems/io/converted/cells.hpp"
#include "problems/io/mapping.hpp"
#include "problems/io/read_dataset.hpp"
#include "problems/io/tables/roles.hpp"
#include "problems/io/tables/schema.hpp"
#include "problems/io/tables/sides.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

class ConvertedChoice {
 public:
  ConvertedChoice(Source& source, Converted file, const DataSchema* model)
      : source_(source), file_(std::move(file)), model_(model) {
    adopt_defaults();
  }

  TableData choose() {
    const Index width = file_.samples.columns();
    const bool whole = file_.header.empty();
    if (whole && file_.samples.storage() == DataMatrix::Storage::kSparse) return from_sparse();
    if (whole && keeps_values() && takes_all_columns(source_, width, model_))
      return as_stored(file_.samples, source_.design());
    return from_columns();
  }

 private:
  bool has_means() const {
    return !file_.schema.columns.empty() && !file_.schema.columns[0].means.empty();
  }

  // The choices of the conversion hold, unless others are given.
  void adopt_defaults() {
    TableDesign design = source_.design();
    const TableDesign& stored = file_.design;
    if (!design.missing_words) design.missing_words = stored.missing_words;
    if (model_ == nullptr) {
      for (const Side& side : kSides) {
        if ((design.*side.column).empty()) design.*side.column = stored.*side.column;
      }
      design.reference_levels |= stored.reference_levels;
      if (design.interactions.empty()) design.interactions = stored.interactions;
      if (has_means()) source_.assume_means();
    }
    source_.set_design(design);
  }

  // Whether no further value is missing, and no means are to be found.
  bool keeps_values() const {
    const bool finds_means =
        model_ == nullptr && !has_means() && source_.options().missing == "mean";
    return source_.design().missing_words == file_.design.missing_words && !finds_means;
  }

  TableData as_stored(DataMatrix samples, const TableDesign& design) {
    TableData data;
    if (model_ != nullptr) {
      data = {{.samples = samples, .schema = *model_}, design};
      data.targets.set_size(samples.rows(), 0);
      for (const Side& side : kSides) (data.design.*side.column).clear();
      return completed(std::move(data));
    }
    data = std::move(static_cast<TableData&>(file_));
    data.samples = std::move(samples);
    data.schema.features = data.samples.columns();
    std::vector<std::string> strata_names = std::move(data.design.strata_names);
    data.design = design;
    data.design.strata_names = std::move(strata_names);
    return data;
  }

  TableData from_sparse() {
    const ReadOptions& options = source_.options();
    const DataSchema& stored = file_.schema;
    std::optional<int> base = options.index_base;
    if (!base && model_ != nullptr) base = model_->index_base;
    if (!base || !stored.index_base) base = stored.index_base;
    const DataSchema& wanted = model_ != nullptr ? *model_ : stored;
    SparseRows x = file_.samples.sparse();
    x.columns = model_ != nullptr ? model_->features : options.features.value_or(x.columns);
    const bool fits = x.columns == stored.features || (base && x.columns > stored.features);
    if (fits && base == stored.index_base && !names_any_column(source_) &&
        source_.design().missing_words == file_.design.missing_words &&
        (wanted.columns.empty() || wanted.columns.size() == x.columns)) {
      source_.require_columns({}, x.columns);
      require_sparse_shape(source_, x.starts.size(), x.columns, 0);
      return as_stored(DataMatrix(x, std::make_shared<DataMatrix>(file_.samples)),
                       source_.design());
    }
    SparseFile copy = stored_entries(source_, file_, base);
    return completed(from_entries(source_, copy, model_), false);
  }

  bool keeps_features(const StoredColumns& columns, const Table& table) const {
    if (table.features != columns.features() || !keeps_values()) return false;
    for (Index k = 0; k < table.features.size(); ++k) {
      const bool follows = model_ != nullptr && !model_->columns.empty();
      if (follows ? model_->columns[k].levels != columns.levels(k)
                  : columns.levels(k).empty() == table.columns[table.features[k]].categorical)
        return false;
    }
    return source_.options().features.value_or(file_.schema.features) == file_.schema.features;
  }

  bool keeps_roles(const StoredColumns& columns, const Table& table) const {
    const auto is_kept = [&](const Side& side) {
      return table.design.*side.column == file_.design.*side.column;
    };
    const auto becomes_words = [&](Index j) {
      return table.columns[j].categorical && file_.schema.classes.empty();
    };
    return table.targets == columns.targets() && std::ranges::all_of(kSides, is_kept) &&
           std::ranges::none_of(table.targets, becomes_words);
  }

  TableData from_columns() {
    const StoredColumns columns(source_, file_);
    Table table = columns.table(model_ == nullptr);
    assign_roles(source_, model_, table);
    const bool views = keeps_features(columns, table);
    if (views && model_ == nullptr && keeps_roles(columns, table))
      return as_stored(file_.samples, table.design);
    const bool skips_features = views && model_ != nullptr;
    if (skips_features) table.features.clear();
    columns.fill(table);
    TableData data = from_cells(source_, table, model_);
    if (skips_features) {
      data.samples = data.dropped_rows.empty() ? file_.samples : kept_samples(data);
      data.feature_names = feature_names_of(model_->columns);
    }
    return completed(std::move(data));
  }

  RowFlags dropped_flags(const TableData& data) const {
    RowFlags dropped(file_.samples.rows());
    for (const Index row : data.dropped_rows) dropped[row] = true;
    return dropped;
  }

  DataMatrix kept_samples(const TableData& data) const {
    return file_.samples.select_rows(flagged_rows(dropped_flags(data), false));
  }

  // Adds what was converted from files of its own, and numbers the dropped rows as in the source.
  TableData completed(TableData data, bool takes_labels = true) {
    RowFlags dropped = dropped_flags(data);
    if (takes_labels && data.targets.n_cols == 0) {
      Table labels = stored_labels(source_, file_);
      if (model_ != nullptr) discard_unusable_targets(source_, *model_, labels);
      flag_missing(source_, labels, Role::kTarget, MissingPolicy::kError, dropped);
      make_targets(source_, labels, dropped, data);
    }
    const arma::uvec kept = flagged_rows(dropped, false);
    if (file_.design.weights.empty() && data.weights.empty() && !file_.weights.empty())
      data.weights = file_.weights.elem(kept);
    if (file_.design.offset.empty() && data.offset.empty() && !file_.offset.empty())
      data.offset = file_.offset.rows(kept);
    RowFlags in_source(dropped.size() + file_.dropped_rows.n_elem);
    for (const Index row : file_.dropped_rows) in_source[row] = true;
    const arma::uvec stored_rows = flagged_rows(in_source, false);
    for (const Index row : data.dropped_rows) in_source[stored_rows[row]] = true;
    data.dropped_rows = flagged_rows(in_source);
    return data;
  }

  Source& source_;
  Converted file_;
  const DataSchema* model_;
};

void note_conversion(Source& source, const Converted& file, const DataSchema* model) {
  if (!file.dropped_rows.empty() && !source.is_piece()) {
    source.note("its conversion dropped " + counted(file.dropped_rows.n_elem, "row") +
                " for missing values");
  }
  const auto same_means = [](const ColumnSchema& a, const ColumnSchema& b) {
    return a.means == b.means;
  };
  const std::vector<ColumnSchema>& columns = file.schema.columns;
  if (model != nullptr && !columns.empty() && !columns[0].means.empty() &&
      !std::ranges::equal(columns, model->columns, same_means)) {
    source.note("its conversion replaced missing numbers by its own means, and not the model's");
  }
}

}  // namespace

TableData from_converted(Source& source, const DataSchema* model) {
  if (!source.may_spill()) source.allow_spills(spill_folder_for(source.name()));
  Converted file = open_converted(source, source.mode().loss_checks && model == nullptr);
  source.count_in_rows(0);
  source.set_header(file.header);
  note_conversion(source, file, model);
  TableData data = ConvertedChoice(source, std::move(file), model).choose();
  if (!source.mode().any_storage) data.samples = in_plain_storage(data.samples);
  return data;
}

}  // namespace proxnewton::files
