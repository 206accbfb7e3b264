#include "problems/io/formats.hpp"
#include "problems/io/reading.hpp"
#include "problems/io/tables/layout.hpp"
#include "problems/io/tables/roles.hpp"

namespace proxnewton {
namespace files {
namespace {

// Row numbers are not compared. R puts an X before a column name that starts with a digit.
void require_same_names(const Source& source, const std::vector<std::string>& rows,
                        const std::vector<std::string>& columns) {
  if (std::all_of(rows.begin(), rows.end(), parse_count)) return;
  const auto key = [](const std::string& name) {
    std::string letters = folded(name);
    std::erase_if(letters, [](unsigned char c) {
      return c < 0x80 && !is_digit(static_cast<char>(c)) && (c < 'a' || c > 'z');
    });
    return letters;
  };
  for (Index j = 0; j < std::min(rows.size(), columns.size()); ++j) {
    if (key(rows[j]) == key(columns[j]) || "x" + key(rows[j]) == key(columns[j])) continue;
    source.fail("row " + std::to_string(j + 1) + " is named " + shown(rows[j]) +
                ", but that column " + shown(columns[j]) +
                "; put rows and columns in the same order");
  }
}

Covariance numbers_from_table(Source& source, Purpose purpose, Accepted accepted) {
  Table table;
  const Layout layout = find_layout(source, purpose, nullptr, table);
  assign_all(Role::kFeature, table);
  read_cells(source, layout, accepted, table);
  const Index width = table.features.size();
  Covariance result{
      DataMatrix(table.feature_cells.data(), table.rows, width, DataMatrix::Storage::kByRows)
          .to_dense()};
  for (const Index j : table.features) {
    const Column& column = table.columns[j];
    require_unmixed(source, table, column);
    if (column.missing_cells > 0)
      source.fail(column.first_missing, "a value is missing; fill it in");
    if (table.named) result.names.push_back(column.name);
    if (column.word_cells == 0) continue;
    const std::vector<double> meanings = truth_values(source, column);
    for (double& cell : std::span(result.values.colptr(column.slot), table.rows))
      cell = meanings[static_cast<Index>(cell)];
  }
  if (table.rows == width) require_same_names(source, table.row_names, result.names);
  if (!table.named) result.names = std::move(table.row_names);
  return result;
}

std::string shape_text(const arma::mat& matrix) {
  return counted(matrix.n_rows, "row") + " and " + counted(matrix.n_cols, "column");
}

using ShapeCheck = std::function<void(const Source&, const Covariance&)>;

Covariance read_numbers(const std::string& path, const ReadOptions& options, Purpose purpose,
                        Infinities infinities, const ShapeCheck& check) {
  Covariance result;
  with_source(path, options, [&](Source& source) {
    const Accepted accepted{.infinite = infinities == Infinities::kAllow};
    const Format format = open_format(source);
    if (format == Format::kTable) {
      result = numbers_from_table(source, purpose, accepted);
    } else {
      result.values = read_dense(source, format, accepted).to_dense();
    }
    if (result.values.empty()) source.fail("there are no numbers in it");
    if (check) check(source, result);
  });
  return result;
}

}  // namespace
}  // namespace files

arma::mat read_matrix(const std::string& path, Infinities infinities, const ReadOptions& options) {
  return files::read_numbers(path, options, files::Purpose::kNumbers, infinities, nullptr).values;
}

arma::vec read_vector(const std::string& path, Infinities infinities, const ReadOptions& options) {
  const auto check = [](const files::Source& source, const Covariance& read) {
    const arma::mat& values = read.values;
    if (values.is_vec()) return;
    source.fail("it has " + files::shape_text(values) + ", but one column or one row is needed" +
                (values.n_cols == 2
                     ? "; if its commas are decimal marks, put a name on a line above them"
                     : ""));
  };
  const arma::mat values =
      files::read_numbers(path, options, files::Purpose::kNumbers, infinities, check).values;
  return {values.memptr(), values.n_elem};
}

arma::mat read_per_sample(const std::string& path, Index samples, const ReadOptions& options) {
  const auto check = [&](const files::Source& source, const Covariance& read) {
    const arma::mat& values = read.values;
    if (values.n_rows == samples || (values.n_rows == 1 && values.n_cols == samples)) return;
    source.fail("it has " + files::counted(values.n_rows, "row") + ", but the data have " +
                std::to_string(samples) +
                (!read.names.empty() && values.n_rows + 1 == samples
                     ? "; its first line is no number, and was read as a header"
                     : ""));
  };
  arma::mat values =
      files::read_numbers(path, options, files::Purpose::kNumbers, Infinities::kRefuse, check)
          .values;
  if (values.n_rows != samples) values.reshape(samples, 1);
  return values;
}

Covariance read_covariance(const std::string& path, const ReadOptions& options) {
  const auto check = [](const files::Source& source, const Covariance& read) {
    const arma::mat& values = read.values;
    if (values.is_square()) return;
    source.fail("it has " + files::shape_text(values) +
                ", but a covariance matrix is square; give samples by --data");
  };
  return files::read_numbers(path, options, files::Purpose::kCovariance, Infinities::kRefuse,
                             check);
}

}  // namespace proxnewton
