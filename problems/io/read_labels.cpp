#include "problems/io/reading.hpp"
#include "problems/io/tables/assemble.hpp"
#include "problems/io/tables/layout.hpp"
#include "problems/io/tables/roles.hpp"
#include "problems/io/tables/sides.hpp"

namespace proxnewton {
namespace files {
namespace {

void assign_labels(const std::vector<std::string>& classes, Table& table) {
  assign_all(Role::kTarget, table);
  if (table.targets.size() != 1) return;
  Column& column = table.columns[table.targets[0]];
  if (!table.named) column.name.clear();
  if (!classes.empty()) column.expect(classes);
}

Table labels_from_matrix(Source& source, DataMatrix matrix, Index samples,
                         const std::vector<std::string>& classes) {
  const DataMatrix row = matrix;
  if (row.rows() == 1 && row.columns() == samples) {
    matrix = DataMatrix(row.values().data(), samples, 1, DataMatrix::Storage::kByRows);
  }
  Table table = Table::unnamed(source, matrix.columns());
  assign_labels(classes, table);
  table.fill(source, matrix);
  return table;
}

Table labels_from_strings(Source& source, const std::vector<std::string>& strings,
                          const std::vector<std::string>& classes) {
  Table table = Table::unnamed(source, 1);
  assign_labels(classes, table);
  double* cells = table.target_cells.extend(source, strings.size(), 1);
  for (const std::string& text : strings)
    *cells++ = table.columns[0].record(source, text, {++table.rows, 1});
  return table;
}

// A column with one word more than there are samples has a header, if that word does not recur.
void drop_header_word(Table& table) {
  Column& column = table.columns[table.targets[0]];
  double* const cells = table.target_cells.data();
  const auto code = static_cast<double>(column.expected_words);
  if (column.first_word.line == 0 || cells[0] != code ||
      std::count(cells, cells + table.rows, code) > 1)
    return;
  std::transform(cells + 1, cells + table.rows, cells,
                 [&](double cell) { return cell > code ? cell - 1 : cell; });
  column.words.erase(column.words.begin() + static_cast<std::ptrdiff_t>(code));
  --column.word_cells;
  table.target_cells.shrink(--table.rows);
}

Table labels_from_table(Source& source, Index samples, const std::vector<std::string>& classes) {
  Table table;
  const Layout layout = find_layout(source, Purpose::kLabels, nullptr, table);
  assign_labels(classes, table);
  read_cells(source, layout, {}, table);
  const Index width = table.targets.size();
  const bool numbers = std::all_of(
      table.columns.begin(), table.columns.end(),
      [](const Column& column) { return column.word_cells + column.missing_cells == 0; });
  if (table.rows == 1 && width == samples && numbers) {
    const DataMatrix row(table.target_cells.data(), 1, width, DataMatrix::Storage::kByRows);
    return labels_from_matrix(source, row, samples, classes);
  }
  if (width == 0) source.fail("there is no column of labels");
  if (!table.named && width == 1 && table.rows == samples + 1) {
    require_unmixed(source, table, table.columns[table.targets[0]]);
    drop_header_word(table);
  }
  return table;
}

Table label_table(Source& source, Index samples, const std::vector<std::string>& classes) {
  const Format format = open_format(source);
  const Accepted accepted{.missing =
                              missing_policy(source.options(), nullptr) != MissingPolicy::kError};
  if (format == Format::kTable) return labels_from_table(source, samples, classes);
  if (format != Format::kNpy)
    return labels_from_matrix(source, read_dense(source, format, accepted), samples, classes);
  const auto array = read_npy(source, accepted);
  if (const auto* matrix = std::get_if<DataMatrix>(&array))
    return labels_from_matrix(source, *matrix, samples, classes);
  return labels_from_strings(source, std::get<std::vector<std::string>>(array), classes);
}

void apply_labels(Source& source, Dataset& data) {
  const Index samples = data.samples.rows() + data.dropped_rows.n_elem;
  const Table table = label_table(source, samples, data.schema.classes);
  if (table.rows != samples) {
    source.fail("it has " + counted(table.rows, "row") + " of labels, but the data have " +
                counted(samples, "row") +
                (table.named && table.rows + 1 == samples
                     ? "; its first line is no number, and was read as a header"
                     : ""));
  }
  RowFlags dropped(samples);
  for (const Index row : data.dropped_rows) dropped.at(row) = true;
  const arma::uvec present = flagged_rows(dropped, false);
  flag_missing(source, table, Role::kTarget, missing_policy(source.options(), nullptr), dropped);
  RowFlags unlabelled(present.n_elem);
  for (Index i = 0; i < present.n_elem; ++i) unlabelled[i] = dropped[present[i]];
  const arma::uvec kept = flagged_rows(unlabelled, false);
  if (kept.empty()) source.fail("every label is missing");

  Dataset labelled{.schema = {.classes = data.schema.classes}};
  make_targets(source, table, dropped, labelled);
  if (kept.n_elem < present.n_elem) {
    source.note("dropped " + counted(present.n_elem - kept.n_elem, "row") + " for a missing label");
    data.samples = data.samples.select_rows(kept);
    data.dropped_rows = flagged_rows(dropped);
  }
  data.targets = std::move(labelled.targets);
  data.schema.classes = std::move(labelled.schema.classes);
  data.notes.insert(data.notes.end(), source.notes().begin(), source.notes().end());
}

void add_labels(const std::string& path, const ReadOptions& options, const MissingWordList& words,
                Dataset& data) {
  const ReadOptions own{.missing = options.missing,
                        .encoding = options.encoding,
                        .limits = options.limits,
                        .threads = options.threads};
  with_source(path, own, [&](Source& source) {
    source.set_design({.missing_words = words});
    apply_labels(source, data);
  });
}

}  // namespace
}  // namespace files

void read_labels(const std::string& path, Dataset& data, const ReadOptions& options) {
  files::add_labels(path, options, std::nullopt, data);
}

void read_table_labels(const std::string& path, TableData& data, const ReadOptions& options) {
  const arma::uvec dropped = data.dropped_rows;
  files::add_labels(path, options, data.design.missing_words, data);
  files::shed_sides(dropped, data);
}

}  // namespace proxnewton
