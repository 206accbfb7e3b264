/// \file
/// Samples that stay in their file, and so may exceed the memory.
///
/// A matrix that views a file keeps it mapped while any copy of the matrix lives. Meanwhile the
/// file may be removed or replaced by another, but must not be changed in place.
#pragma once

#include <proxnewton/table_design.hpp>

namespace proxnewton {

enum class FileStep { kReading, kWriting };

/// Gets the bytes that a step has done, and their total, or zero if that is not known. Calls come
/// from any thread, one at a time. What it throws ends the work, and reaches the caller.
using FileProgress = std::function<void(FileStep step, std::uint64_t done, std::uint64_t total)>;

/// As read_table(), but the samples may have any storage. They view the file, if it is a converted
/// one or a .npy of floats or doubles, and categories are kept as codes.
///
/// A linear model on a view plans its copies for `options.limits.memory_bytes`. If the view exceeds
/// half of that, its values are not read here: the loss checks them in its first pass.
PROXNEWTON_API TableData open_table(const std::string& path, const TableDesign& design = {},
                                    const ReadOptions& options = {},
                                    const FileProgress& progress = {});

/// As read_new_table(), likewise. All values are checked.
PROXNEWTON_API TableData open_new_table(const std::string& path, const DataSchema& schema,
                                        const TableDesign& design = {},
                                        const ReadOptions& options = {},
                                        const FileProgress& progress = {});

/// As read_table_share(). Of a single converted file or .npy by rows, each rank views its own rows.
PROXNEWTON_API TableShare open_table_share(const SampleFiles& files, Communicator& communicator,
                                           const TableDesign& design = {},
                                           const ReadOptions& options = {});

/// As open_new_table(), for one rank's rows. Its samples have no feature names.
PROXNEWTON_API TableShare open_new_table_share(const SampleFiles& files, Communicator& communicator,
                                               const DataSchema& schema,
                                               const TableDesign& design = {},
                                               const ReadOptions& options = {});

/// A file of samples, and the files with a row for each of its rows. Those may be left empty.
struct SourceFiles {
  std::string data;
  std::string labels;
  std::string weights;
  std::string offset;
};

/// What a converted file holds. Its features are counted before reference levels and interactions.
struct Conversion {
  Index samples = 0;
  Index features = 0;
  Index targets = 0;
  DataMatrix::Storage storage = DataMatrix::Storage::kByRows;
  std::uint64_t bytes = 0;
  /// As in Dataset.
  std::vector<std::string> notes;
};

/// Writes all that reading `files` gives to `output`, whole or not at all, in a form that every
/// reader of samples recognizes and maps. Samples that exceed the memory pass through temporary
/// files in the output's folder.
PROXNEWTON_API Conversion convert_files(const SourceFiles& files, const std::string& output,
                                        const TableDesign& design = {},
                                        const ReadOptions& options = {},
                                        const FileProgress& progress = {});

}  // namespace proxnewton
