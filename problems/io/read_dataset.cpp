#include "problems/io/reading.hpp"
#include "problems/io/split/pieces.hpp"
#include "problems/io/tables/assemble.hpp"
#include "problems/io/tables/layout.hpp"
#include "problems/io/tables/roles.hpp"
#include "problems/io/tables/sides.hpp"
#include "problems/io/tables/terms.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton {
namespace files {
namespace {

void check_schema(const DataSchema& schema, const TableDesign& design) {
  const Index features = Terms(schema.columns, design).features();
  bool means_fit = true;
  for (const ColumnSchema& column : schema.columns) {
    const Index width = width_of(column);
    means_fit &= (column.means.empty() || column.means.size() == width) &&
                 std::all_of(column.means.begin(), column.means.end(),
                             [](double mean) { return std::isfinite(mean); });
  }
  const int base = schema.index_base.value_or(0);
  if ((!schema.columns.empty() && features != schema.features) || !means_fit ||
      (base != 0 && base != 1) || schema.features > std::numeric_limits<std::int32_t>::max()) {
    throw InputError(
        "the model's columns, levels, means, index base and count of features do not agree");
  }
}

TableData from_cells(Source& source, Table& table, const DataSchema* model) {
  TableData data{assemble(source, table, model)};
  make_sides(source, table, data);
  return data;
}

// For samples that have no columns to name.
TableData without_side_columns(const Source& source, Dataset dataset, const DataSchema* model) {
  if (model == nullptr && names_columns(source.design())) {
    source.fail(
        "a sparse file has no columns for weights, offsets, folds, strata or --interactions; give "
        "the first four as files of their own");
  }
  TableData data{std::move(dataset), source.design()};
  for (const Side& side : kSides) (data.design.*side.column).clear();
  return data;
}

TableData from_table(Source& source, const DataSchema* model) {
  Table table;
  const Layout layout = find_layout(source, Purpose::kSamples, model, table);
  assign_roles(source, model, table);
  read_cells(source, layout, {}, table);
  return from_cells(source, table, model);
}

// Whether a matrix is the features as it stands, so that it need not be copied.
bool is_taken_whole(const Source& source, const DataMatrix& matrix, const DataSchema* model) {
  const ReadOptions& options = source.options();
  const MissingPolicy policy = missing_policy(options, model);
  const Index features =
      model != nullptr ? model->features : options.features.value_or(matrix.columns());
  const auto values = matrix.values();
  return options.targets.empty() && options.ignore.empty() && options.categories.empty() &&
         !names_columns(source.design()) && matrix.columns() == features && !values.empty() &&
         !source.missing().has_numbers() && (model == nullptr || model->columns.empty()) &&
         (policy == MissingPolicy::kError ||
          (policy == MissingPolicy::kDrop &&
           std::none_of(values.begin(), values.end(),
                        [](double value) { return std::isnan(value); })));
}

TableData from_matrix(Source& source, DataMatrix matrix, const DataSchema* model) {
  if (is_taken_whole(source, matrix, model)) {
    Dataset data{.samples = matrix,
                 .schema = model != nullptr ? *model : DataSchema{.features = matrix.columns()}};
    data.targets.set_size(matrix.rows(), 0);
    return {std::move(data), source.design()};
  }
  Table table = Table::unnamed(source, matrix.columns());
  assign_roles(source, model, table);
  table.fill(source, matrix);
  matrix = {};
  return from_cells(source, table, model);
}

TableData from_source(Source& source, const DataSchema* model) {
  const ReadOptions& options = source.options();
  const Accepted accepted{.missing = missing_policy(options, model) != MissingPolicy::kError};
  const Format format = open_format(source);
  if (format == Format::kTable) return from_table(source, model);
  if (format == Format::kLibsvm) {
    SparseFile file = read_libsvm(source, accepted, model);
    return without_side_columns(source, assemble(source, file, model), model);
  }
  if (format == Format::kNpy) {
    // A value may be missing from a column that is not used.
    const bool selects = !options.ignore.empty() || (model != nullptr && !model->columns.empty());
    auto array = read_npy(source, {.missing = accepted.missing || selects});
    if (auto* matrix = std::get_if<DataMatrix>(&array))
      return from_matrix(source, std::move(*matrix), model);
    source.fail("the array holds strings, which can only be --labels");
  }
  auto content = read_matrix_market(source, accepted);
  if (auto* matrix = std::get_if<DataMatrix>(&content))
    return from_matrix(source, std::move(*matrix), model);
  return without_side_columns(source, assemble(source, std::get<SparseFile>(content), model),
                              model);
}

// With `piece`, the file is read as one of several pieces, whose fold labels go there.
TableData from_path(const std::string& path, const ReadOptions& options, const DataSchema* model,
                    const TableDesign& design, Piece* piece = nullptr) {
  TableData data;
  with_source(path, options, [&](Source& source) {
    if (piece != nullptr) source.mark_as_piece();
    source.set_design(design);
    data = from_source(source, model);
    data.notes = source.notes();
    if (!design.offset.empty() && data.design.offset.empty()) {
      source.fail("the model needs an offset, but the column " + shown(design.offset) +
                  " is not here; give --offset-column or --offset");
    }
    if (piece != nullptr) piece->fold_labels = source.fold_labels();
    if (piece != nullptr && model == nullptr) return;
    apply_design(source.name(), options.limits, data);
    if (model == nullptr) note_references(source.name(), data);
  });
  return data;
}

// A model's columns are read with all of their levels, before the design applies.
DataSchema columns_to_read(DataSchema schema, const TableDesign& design) {
  check_schema(schema, design);
  if (!schema.columns.empty()) schema.features = Terms(schema.columns, {}).features();
  return schema;
}

}  // namespace

Piece read_piece(const std::string& path, const ReadOptions& options, const TableDesign& design,
                 const DataSchema* model) {
  const DataSchema columns = model != nullptr ? columns_to_read(*model, design) : DataSchema();
  Piece piece{path};
  piece.data = from_path(path, options, model != nullptr ? &columns : nullptr, design, &piece);
  return piece;
}

}  // namespace files

Dataset read_dataset(const std::string& path, const ReadOptions& options) {
  return read_table(path, {}, options);
}

Dataset read_new_samples(const std::string& path, const DataSchema& schema,
                         const ReadOptions& options) {
  return read_new_table(path, schema, {}, options);
}

TableData read_table(const std::string& path, const TableDesign& design,
                     const ReadOptions& options) {
  return files::from_path(path, options, nullptr, design);
}

TableData read_new_table(const std::string& path, const DataSchema& schema,
                         const TableDesign& design, const ReadOptions& options) {
  const DataSchema columns = files::columns_to_read(schema, design);
  return files::from_path(path, options, &columns, design);
}

}  // namespace proxnewton
