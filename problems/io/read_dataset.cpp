#include "problems/io/reading.hpp"
#include "problems/io/split/pieces.hpp"
#include "problems/io/tables/assemble.hpp"
#include "problems/io/tables/layout.hpp"
#include "problems/io/tables/roles.hpp"

namespace proxnewton {
namespace files {
namespace {

void check_schema(const DataSchema& schema) {
  Index features = 0;
  bool means_fit = true;
  for (const ColumnSchema& column : schema.columns) {
    const Index width = width_of(column);
    features += width;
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

Dataset from_table(Source& source, const DataSchema* model) {
  Table table;
  const Layout layout = find_layout(source, Purpose::kSamples, model, table);
  assign_roles(source, model, table);
  read_cells(source, layout, {}, table);
  return assemble(source, table, model);
}

// Whether a matrix is the features as it stands, so that it need not be copied.
bool is_taken_whole(const Source& source, const DataMatrix& matrix, const DataSchema* model) {
  const ReadOptions& options = source.options();
  const MissingPolicy policy = missing_policy(options, model);
  const Index features =
      model != nullptr ? model->features : options.features.value_or(matrix.columns());
  const auto values = matrix.values();
  return options.targets.empty() && options.ignore.empty() && options.categories.empty() &&
         matrix.columns() == features && !values.empty() && !source.missing().has_numbers() &&
         (model == nullptr || model->columns.empty()) &&
         (policy == MissingPolicy::kError ||
          (policy == MissingPolicy::kDrop &&
           std::none_of(values.begin(), values.end(),
                        [](double value) { return std::isnan(value); })));
}

Dataset from_matrix(Source& source, DataMatrix matrix, const DataSchema* model) {
  if (is_taken_whole(source, matrix, model)) {
    Dataset data{.samples = matrix,
                 .schema = model != nullptr ? *model : DataSchema{.features = matrix.columns()}};
    data.targets.set_size(matrix.rows(), 0);
    return data;
  }
  Table table = Table::unnamed(source, matrix.columns());
  assign_roles(source, model, table);
  table.fill(source, matrix);
  matrix = {};
  return assemble(source, table, model);
}

Dataset from_source(Source& source, const DataSchema* model) {
  const ReadOptions& options = source.options();
  const Accepted accepted{.missing = missing_policy(options, model) != MissingPolicy::kError};
  const Format format = open_format(source);
  if (format == Format::kTable) return from_table(source, model);
  if (format == Format::kLibsvm) {
    SparseFile file = read_libsvm(source, accepted, model);
    return assemble(source, file, model);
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
  return assemble(source, std::get<SparseFile>(content), model);
}

Dataset from_path(const std::string& path, const ReadOptions& options, const DataSchema* model,
                  const MissingWordList& words, bool piece = false) {
  Dataset data;
  with_source(path, options, [&](Source& source) {
    if (piece) source.mark_as_piece();
    source.set_missing_words(words);
    data = from_source(source, model);
    set_missing_words(data.schema, words);
    data.notes = source.notes();
  });
  return data;
}

}  // namespace

Dataset read_piece(const std::string& path, const ReadOptions& options,
                   const MissingWordList& words) {
  return from_path(path, options, nullptr, words, true);
}

}  // namespace files

Dataset read_dataset(const std::string& path, const ReadOptions& options) {
  return files::from_path(path, options, nullptr, std::nullopt);
}

Dataset read_dataset_with_missing_words(const std::string& path,
                                        const std::vector<std::string>& words,
                                        const ReadOptions& options) {
  return files::from_path(path, options, nullptr, words);
}

Dataset read_new_samples(const std::string& path, const DataSchema& schema,
                         const ReadOptions& options) {
  files::check_schema(schema);
  return files::from_path(path, options, &schema, missing_words(schema));
}

}  // namespace proxnewton
