// The form that `proxnewton convert` writes. docs/converted.md gives its layout, which is kept for
// ever: a change needs a new version, and the old ones must still open.
#pragma once

#include "core/runtime/parallel.hpp"
#include "problems/io/source.hpp"

namespace proxnewton::files {

inline constexpr std::string_view kConvertedMagic = "\x89PND\r\n\x1a\n";
inline constexpr std::uint64_t kConvertedVersion = 1;
// The head has this size, and each array starts at a multiple of it.
inline constexpr std::size_t kConvertedBlock = 64;

// What stands between the head and the arrays.
struct ConvertedDescription {
  DataMatrix::Storage storage = DataMatrix::Storage::kByRows;
  Index rows = 0;
  // The count of stored entries, where the samples are sparse.
  Index entries = 0;
  // The counts of columns in the arrays after the samples. The last three are 0 or 1.
  Index targets = 0, offsets = 0, weights = 0, folds = 0, strata = 0;
  Index dropped_rows = 0;
  // The names of all of the source's columns, with "" for row names and margins. Empty where it was
  // a matrix that was taken whole.
  std::vector<std::string> header;
  DataSchema schema;
  TableDesign design;
};

// The head and the description. `array_bytes` follow at the next multiple of kConvertedBlock.
std::string converted_start(ConvertedDescription description, std::uint64_t array_bytes);

// Reads those from a whole file, checks them, and sets `end` to their length.
ConvertedDescription parse_converted_start(const Source& source, std::string_view file,
                                           std::size_t& end);

// The arrays are viewed as they lie. Throws InputError on any other processor.
void require_little_endian();

[[noreturn]] void refuse_damaged(const Source& source, const std::string& fault);

// The samples have the features of their columns, before any reference levels and interactions.
struct Converted : TableData {
  std::vector<std::string> header;
};

// The part that the options ask for, as it was written. All is checked, but for values that
// `may_skip_values` leaves to the loss because they stream.
Converted open_converted(Source& source, bool may_skip_values);

// Writes the given runs of the samples' rows, for which all else has a row. Returns the file's
// size.
std::uint64_t write_converted(OutputFile& file, const Converted& data,
                              const std::vector<Range>& runs, const FileProgress& progress);

// As from_source(): what the options and the model would have made of the source.
TableData from_converted(Source& source, const DataSchema* model);

}  // namespace proxnewton::files
