/// \file
/// Reading data from LIBSVM files, tables, .npy and Matrix Market, and writing results.
///
/// The path "-" is standard input or output. Format, compression and encoding are recognized by
/// content. A fault in a file throws InputError as "FILE:LINE:COLUMN: cause", with the flag of the
/// `proxnewton` command that settles it; each option below names its flag.
#pragma once

#include <proxnewton/data_matrix.hpp>

namespace proxnewton {

/// Sizes beyond which a file is refused.
struct ReadLimits {
  /// `--max-features`: the largest index or count of columns. At most 2^31 - 1.
  Index features = 200'000'000;
  /// `--max-memory`: the bytes that the parsed data may take. Zero: the memory that is installed,
  /// or the process's cap if that is lower.
  std::uint64_t memory_bytes = 0;
  /// `--max-expansion`: how many times its own size a compressed file may unpack to, once past
  /// 256 MB.
  std::uint64_t expansion = 500;
  /// `--max-line-bytes`: the longest line of a text file.
  std::uint64_t line_bytes = std::uint64_t{256} << 20;
  /// `--max-levels`: the most levels of a column of categories, and the most classes named by
  /// words.
  Index levels = 1000;
};

/// The bytes that `limits.memory_bytes` stands for.
PROXNEWTON_API std::uint64_t memory_limit(const ReadLimits& limits);

/// How to read a file. What is left empty is found from the file, or refused if it is ambiguous.
///
/// A column is given by its name (an exact match first, then regardless of letter case and padding)
/// or by its position, from 1.
struct ReadOptions {
  /// `--target`: the columns that hold the targets, in this order. A LIBSVM file carries its own.
  std::vector<std::string> targets;
  /// `--ignore`: columns to leave out.
  std::vector<std::string> ignore;
  /// `--categories`: columns to read as categories whatever they look like.
  std::vector<std::string> categories;
  /// `--features`: the column count of a sparse file whose last columns may be empty.
  std::optional<Index> features;
  /// `--missing`: "error", "drop" (the row) or "mean" (of the column; a row whose target is missing
  /// is dropped).
  std::string missing = "error";

  /// `--format`: "libsvm", "csv" (any table), "npy" or "mtx".
  std::string format;
  /// `--delimiter`: one character, or "comma", "semicolon", "tab" or "space" (runs of blanks).
  std::string delimiter;
  /// `--decimal`: "." or ",", or "point" or "comma".
  std::string decimal;
  /// `--header yes|no`: whether a table's first row names its columns.
  std::optional<bool> header;
  /// `--skip-lines`: the lines above a table's first row.
  std::optional<Index> skip_lines;
  /// `--encoding`: a name that iconv knows, such as "utf-8", "utf-16le" or "windows-1250".
  std::string encoding;
  /// `--index-base`: 0 or 1, the index of a LIBSVM file's first feature.
  std::optional<int> index_base;

  ReadLimits limits;
  /// `--threads`. Zero: the cores that the process may use.
  int threads = 0;
  /// Reads only the `part`-th (from 0) of `parts` runs of rows, of about equal bytes. The file
  /// must be an uncompressed LIBSVM file, table or .npy. What is learnt is learnt from that part.
  int part = 0;
  int parts = 1;
};

/// A column of a table, and the features that it became.
struct ColumnSchema {
  /// Its name in the header; without a header, "x" and its position from 1.
  std::string name;
  /// The sorted levels of a column of categories, each of which is one indicator feature named
  /// "NAME=LEVEL". Empty for a column of numbers, which is one feature.
  std::vector<std::string> levels;
  /// What replaces a missing value in each of those features. Empty unless means were asked for.
  std::vector<double> means;
};

/// What reading learnt, for a saved model to keep, so that new data give the same features.
struct DataSchema {
  /// The count of features.
  Index features = 0;
  /// The index of the first feature, where the file was LIBSVM.
  std::optional<int> index_base;
  /// Whether the names below come from a header.
  bool named = false;
  /// The columns that gave features, in order. Empty where a file of numbers was taken whole.
  std::vector<ColumnSchema> columns;
  /// The names of the target columns, and of the columns that were ignored.
  std::vector<std::string> targets;
  std::vector<std::string> ignored;
  /// The sorted class labels where the targets were words: target k stands for classes[k].
  std::vector<std::string> classes;
};

/// Samples as read from one file. Every value is finite.
struct Dataset {
  /// For Data::samples. A table is stored by rows, a .npy in its own order. LIBSVM and coordinate
  /// Matrix Market files are sparse, and their explicit zeros stay stored.
  DataMatrix samples;
  /// One name per feature, or none where the file names nothing.
  std::vector<std::string> feature_names;
  /// One row per sample and one column per target. No columns if there are no targets.
  arma::mat targets;
  DataSchema schema;
  /// The rows (from 0, rising) that were dropped for a missing value. Remove them from weights and
  /// offsets with `shed_rows`.
  arma::uvec dropped_rows;
  /// Sentences for the user on what was assumed, skipped or replaced.
  std::vector<std::string> notes;
};

/// Reads samples to fit a model to.
PROXNEWTON_API Dataset read_dataset(const std::string& path, const ReadOptions& options = {});

/// Reads samples to apply a model to, giving exactly the features of `schema`. Columns are matched
/// by name where both sides have names, and others are left out. Targets are read if they are
/// there. Indices and levels that `schema` lacks count as zero, with a note. Missing values take
/// the schema's means if it has any, unless `options.missing` is "drop".
PROXNEWTON_API Dataset read_new_samples(const std::string& path, const DataSchema& schema,
                                        const ReadOptions& options = {});

/// Sets the targets of `data` from a file with one row per row of the data's file: one column of
/// words, or columns of numbers. Words are numbered by `data.schema.classes`, which is filled if it
/// is empty. Rows follow `data.dropped_rows`; where `options.missing` allows, a missing label drops
/// its row too. Of `options`, only that, `encoding`, `limits` and `threads` apply.
PROXNEWTON_API void read_labels(const std::string& path, Dataset& data,
                                const ReadOptions& options = {});

/// Whether a matrix may hold infinities, as bounds do. NaN is never accepted.
enum class Infinities { kRefuse, kAllow };

/// Reads a dense matrix of numbers from a table, .npy or Matrix Market file, without its row and
/// column names. A .npy with one axis is a column.
PROXNEWTON_API arma::mat read_matrix(const std::string& path,
                                     Infinities infinities = Infinities::kRefuse,
                                     const ReadOptions& options = {});

/// As read_matrix, for a file with one column or one row.
PROXNEWTON_API arma::vec read_vector(const std::string& path,
                                     Infinities infinities = Infinities::kRefuse,
                                     const ReadOptions& options = {});

/// As read_matrix, for weights or offsets: a row for each of `samples`, or one row of that length.
PROXNEWTON_API arma::mat read_per_sample(const std::string& path, Index samples,
                                         const ReadOptions& options = {});

/// A square matrix, and the names of its variables if the file has them.
struct Covariance {
  arma::mat values;
  std::vector<std::string> names;
};

/// Reads a square matrix that may have names above, at the left, or both, which must then agree.
/// Symmetry is left to the loss to check.
PROXNEWTON_API Covariance read_covariance(const std::string& path, const ReadOptions& options = {});

/// Throws InputError if an output cannot be written, is named twice, or is also an input. Changes
/// no file. Empty paths are passed over.
PROXNEWTON_API void check_outputs(const std::vector<std::string>& outputs,
                                  const std::vector<std::string>& inputs = {});

/// A file that is written whole or not at all: bytes go to a temporary file beside it, which
/// commit() renames and the destructor otherwise removes. A device or pipe is written directly.
/// A failure to write, such as a full disk, throws Error and leaves the old file as it was.
class PROXNEWTON_API OutputFile {
 public:
  /// Throws InputError if the file cannot be created.
  explicit OutputFile(const std::string& path);
  ~OutputFile();
  OutputFile(OutputFile&&) noexcept;
  OutputFile& operator=(OutputFile&&) noexcept;

  const std::string& path() const;
  void write(std::string_view bytes);
  /// Brings all bytes to the disk. To replace several files together, finish each, then commit
  /// each.
  void finish();
  /// Finishes the file and puts it in place.
  void commit();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

enum class MatrixFormat { kNpy, kCsv, kMatrixMarket };

/// The format that `path` asks for: .npy, .mtx, or CSV for .csv, .txt and no extension. Throws
/// InputError for any other extension.
PROXNEWTON_API MatrixFormat matrix_format(const std::string& path);

/// Names for a matrix's rows and columns, which only CSV keeps. Either list may be empty.
struct MatrixNames {
  std::vector<std::string> rows;
  std::vector<std::string> columns;
};

/// Writes `matrix` in the format that the file's path asks for, so that it reads back bit for bit.
/// A .npy of one column has one axis. Does not commit.
PROXNEWTON_API void write_matrix(OutputFile& file, const arma::mat& matrix,
                                 const MatrixNames& names = {});
/// Likewise, without a dense copy. A .npy always has two axes, and .mtx takes the coordinate form.
PROXNEWTON_API void write_matrix(OutputFile& file, const arma::sp_mat& matrix,
                                 const MatrixNames& names = {});

/// Writes a .npy of shape (rows, columns, slices), asking for one slice at a time. Does not commit.
PROXNEWTON_API void write_slices(OutputFile& file, Index rows, Index columns, Index slices,
                                 const std::function<arma::mat(Index)>& slice);

/// The shortest text that reads back as exactly `value`, under any locale.
PROXNEWTON_API std::string exact_text(double value);

/// `text` as one CSV cell: quoted where needed, and with an apostrophe before anything that a
/// spreadsheet would run as a formula.
PROXNEWTON_API std::string csv_cell(std::string_view text);

}  // namespace proxnewton
