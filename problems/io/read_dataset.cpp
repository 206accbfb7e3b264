#include "problems/io/read_dataset.hpp"

#include "problems/io/converted/converted.hpp"
#include "problems/io/reading.hpp"
#include "problems/io/split/pieces.hpp"
#include "problems/io/tables/assemble.hpp"
#include "problems/io/tables/coded.hpp"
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
  const bool means_fit = std::ranges::all_of(schema.columns, has_valid_means);
  const int base = schema.index_base.value_or(0);
  if ((!schema.columns.empty() && features != schema.features) || !means_fit ||
      (base != 0 && base != 1) || schema.features > std::numeric_limits<std::int32_t>::max()) {
    throw InputError(
        "the model's columns, levels, means, index base and count of features do not agree");
  }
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
  const MissingPolicy policy = missing_policy(source.options(), model);
  const auto values = matrix.values();
  return takes_all_columns(source, matrix.columns(), model) && matrix.rows() > 0 &&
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

TableData from_npy(Source& source, Accepted accepted, const DataSchema* model) {
  // A value may be missing from a column that is not used.
  const bool selects =
      !source.options().ignore.empty() || (model != nullptr && !model->columns.empty());
  const auto is_whole = [&](Index width) {
    return !accepted.missing && takes_all_columns(source, width, model);
  };
  auto array = read_npy(source, {.missing = accepted.missing || selects},
                        {is_whole, source.mode().loss_checks});
  if (auto* matrix = std::get_if<DataMatrix>(&array))
    return from_matrix(source, std::move(*matrix), model);
  source.fail("the array holds strings, which can only be --labels");
}

// With `piece`, the file is read as one of several pieces, whose fold labels go there.
TableData from_path(const std::string& path, const ReadOptions& options, const DataSchema* model,
                    const TableDesign& design, const ReadMode& mode = {}, Piece* piece = nullptr) {
  TableData data;
  with_source(path, options, [&](Source& source) {
    if (piece != nullptr) source.mark_as_piece();
    source.set_mode(mode);
    source.set_design(design);
    data = from_source(source, model);
    data.notes = source.notes();
    if (!design.offset.empty() && data.design.offset.empty()) {
      source.fail("the model needs an offset, but the column " + shown(design.offset) +
                  " is not here; give --offset-column or --offset");
    }
    if (piece != nullptr) piece->fold_labels = source.fold_labels();
    if (piece == nullptr || model != nullptr) apply_design_to_any(source, data);
    if (piece == nullptr && model == nullptr) note_references(source.name(), data);
    data.samples = source.marked(data.samples);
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

TableData from_cells(Source& source, Table& table, const DataSchema* model) {
  TableData data{assemble(source, table, model)};
  make_sides(source, table, data);
  std::vector<std::string> header;
  for (const Column& column : table.columns)
    header.push_back(is_stored(column.role) || column.role == Role::kIgnored ? column.name : "");
  source.set_header(std::move(header));
  return data;
}

TableData from_entries(Source& source, SparseFile& file, const DataSchema* model) {
  TableData data{assemble(source, file, model), source.design()};
  if (model == nullptr && names_columns(source.design())) {
    source.fail(
        "a sparse file has no columns for weights, offsets, folds, strata or --interactions; give "
        "the first four as files of their own");
  }
  for (const Side& side : kSides) (data.design.*side.column).clear();
  return data;
}

bool names_any_column(const Source& source) {
  const ReadOptions& options = source.options();
  return !options.targets.empty() || !options.ignore.empty() || !options.categories.empty() ||
         names_columns(source.design());
}

bool takes_all_columns(const Source& source, Index width, const DataSchema* model) {
  const Index features =
      model != nullptr ? model->features : source.options().features.value_or(width);
  return !names_any_column(source) && width == features && !source.missing().has_numbers() &&
         (model == nullptr || model->columns.empty());
}

TableData from_source(Source& source, const DataSchema* model) {
  const Accepted accepted{.missing =
                              missing_policy(source.options(), model) != MissingPolicy::kError};
  const Format format = open_format(source);
  if (format == Format::kConverted) return from_converted(source, model);
  if (format == Format::kTable) return from_table(source, model);
  if (format == Format::kNpy) return from_npy(source, accepted, model);
  if (format == Format::kLibsvm) {
    SparseFile file = read_libsvm(source, accepted, model);
    return from_entries(source, file, model);
  }
  auto content = read_matrix_market(source, accepted);
  if (auto* matrix = std::get_if<DataMatrix>(&content))
    return from_matrix(source, std::move(*matrix), model);
  return from_entries(source, std::get<SparseFile>(content), model);
}

Piece read_piece(const std::string& path, const ReadOptions& options, const TableDesign& design,
                 const DataSchema* model, const ReadMode& mode) {
  const DataSchema columns = model != nullptr ? columns_to_read(*model, design) : DataSchema();
  Piece piece{path};
  piece.data =
      from_path(path, options, model != nullptr ? &columns : nullptr, design, mode, &piece);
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

TableData open_table(const std::string& path, const TableDesign& design, const ReadOptions& options,
                     const FileProgress& progress) {
  return files::from_path(path, options, nullptr, design,
                          {.any_storage = true, .loss_checks = true, .progress = progress});
}

TableData open_new_table(const std::string& path, const DataSchema& schema,
                         const TableDesign& design, const ReadOptions& options,
                         const FileProgress& progress) {
  const DataSchema columns = files::columns_to_read(schema, design);
  return files::from_path(path, options, &columns, design,
                          {.any_storage = true, .progress = progress});
}

}  // namespace proxnewton
