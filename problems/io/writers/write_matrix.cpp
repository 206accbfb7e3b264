#include <bit>
#include <filesystem>
#include <proxnewton/files.hpp>

namespace proxnewton {
namespace {

// Version 1.0, by columns, with the values starting at a multiple of 64 bytes.
void write_npy_header(OutputFile& file, const std::vector<Index>& shape) {
  constexpr std::size_t kPrefixBytes = 10;
  std::string text =
      std::endian::native == std::endian::big ? "{'descr': '>f8'" : "{'descr': '<f8'";
  text += shape.size() > 1 ? ", 'fortran_order': True" : ", 'fortran_order': False";
  text += ", 'shape': (";
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    text += (axis == 0 ? "" : ", ") + std::to_string(shape[axis]);
  }
  text += shape.size() == 1 ? ",), }" : "), }";
  text.append(63 - (kPrefixBytes + text.size()) % 64, ' ');
  text += '\n';
  file.write("\x93NUMPY");
  file.write(std::string{1, 0, static_cast<char>(text.size() & 0xFF),
                         static_cast<char>(text.size() >> 8)});
  file.write(text);
}

void write_doubles(OutputFile& file, const double* values, Index count) {
  file.write({reinterpret_cast<const char*>(values), count * sizeof(double)});
}

void require_name_count(const std::vector<std::string>& names, Index count,
                        const std::string& kind) {
  if (!names.empty() && names.size() != count) {
    throw InputError("there are " + std::to_string(names.size()) + " names for " +
                     std::to_string(count) + " " + kind);
  }
}

// Asks for the entries row by row.
void write_csv(OutputFile& file, Index rows, Index columns, const MatrixNames& names,
               const std::function<double(Index, Index)>& entry) {
  require_name_count(names.rows, rows, "rows");
  require_name_count(names.columns, columns, "columns");
  const auto separator = [&](Index j) { return j > 0 || !names.rows.empty() ? "," : ""; };
  for (Index j = 0; j < names.columns.size(); ++j)
    file.write(separator(j) + csv_cell(names.columns[j]));
  if (!names.columns.empty()) file.write("\n");
  for (Index i = 0; i < rows; ++i) {
    if (!names.rows.empty()) file.write(csv_cell(names.rows[i]));
    for (Index j = 0; j < columns; ++j) file.write(separator(j) + exact_text(entry(i, j)));
    file.write("\n");
  }
}

void write_sparse_npy(OutputFile& file, const arma::sp_mat& matrix) {
  write_npy_header(file, {matrix.n_rows, matrix.n_cols});
  std::vector<double> column;
  for (Index j = 0; j < matrix.n_cols; ++j) {
    column.assign(matrix.n_rows, 0);
    for (Index k = matrix.col_ptrs[j]; k < matrix.col_ptrs[j + 1]; ++k)
      column[matrix.row_indices[k]] = matrix.values[k];
    write_doubles(file, column.data(), column.size());
  }
}

void write_sparse_csv(OutputFile& file, const arma::sp_mat& matrix, const MatrixNames& names) {
  std::vector<Index> next(matrix.col_ptrs, matrix.col_ptrs + matrix.n_cols);
  write_csv(file, matrix.n_rows, matrix.n_cols, names, [&](Index i, Index j) {
    const bool stored = next[j] < matrix.col_ptrs[j + 1] && matrix.row_indices[next[j]] == i;
    return stored ? matrix.values[next[j]++] : 0.0;
  });
}

std::string market_start(const std::string& form, Index rows, Index columns) {
  return "%%MatrixMarket matrix " + form + " real general\n" + std::to_string(rows) + " " +
         std::to_string(columns);
}

void write_coordinates(OutputFile& file, const arma::sp_mat& matrix) {
  file.write(market_start("coordinate", matrix.n_rows, matrix.n_cols) + " " +
             std::to_string(matrix.n_nonzero) + "\n");
  for (Index j = 0; j < matrix.n_cols; ++j) {
    for (Index k = matrix.col_ptrs[j]; k < matrix.col_ptrs[j + 1]; ++k) {
      file.write(std::to_string(matrix.row_indices[k] + 1) + " " + std::to_string(j + 1) + " " +
                 exact_text(matrix.values[k]) + "\n");
    }
  }
}

}  // namespace

MatrixFormat matrix_format(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension();
  for (char& c : extension) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  if (extension == ".npy") return MatrixFormat::kNpy;
  if (extension == ".mtx") return MatrixFormat::kMatrixMarket;
  if (extension == ".csv" || extension == ".txt" || extension.empty()) return MatrixFormat::kCsv;
  throw InputError(path + ": a matrix cannot be written as " + extension +
                   "; end the name in .npy, .csv or .mtx");
}

void write_matrix(OutputFile& file, const arma::mat& matrix, const MatrixNames& names) {
  switch (matrix_format(file.path())) {
    case MatrixFormat::kNpy:
      write_npy_header(file, matrix.n_cols == 1 ? std::vector{matrix.n_rows}
                                                : std::vector{matrix.n_rows, matrix.n_cols});
      write_doubles(file, matrix.memptr(), matrix.n_elem);
      break;
    case MatrixFormat::kCsv:
      write_csv(file, matrix.n_rows, matrix.n_cols, names,
                [&](Index i, Index j) { return matrix.at(i, j); });
      break;
    case MatrixFormat::kMatrixMarket:
      file.write(market_start("array", matrix.n_rows, matrix.n_cols) + "\n");
      for (const double value : matrix) file.write(exact_text(value) + "\n");
      break;
  }
}

void write_matrix(OutputFile& file, const arma::sp_mat& matrix, const MatrixNames& names) {
  matrix.sync();
  switch (matrix_format(file.path())) {
    case MatrixFormat::kNpy:
      write_sparse_npy(file, matrix);
      break;
    case MatrixFormat::kCsv:
      write_sparse_csv(file, matrix, names);
      break;
    case MatrixFormat::kMatrixMarket:
      write_coordinates(file, matrix);
      break;
  }
}

void write_slices(OutputFile& file, Index rows, Index columns, Index slices,
                  const std::function<arma::mat(Index)>& slice) {
  write_npy_header(file, {rows, columns, slices});
  for (Index k = 0; k < slices; ++k) {
    const arma::mat matrix = slice(k);
    if (matrix.n_rows != rows || matrix.n_cols != columns) {
      throw InputError("slice " + std::to_string(k) + " is not " + std::to_string(rows) + " x " +
                       std::to_string(columns));
    }
    write_doubles(file, matrix.memptr(), matrix.n_elem);
  }
}

}  // namespace proxnewton
