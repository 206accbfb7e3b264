// The first rows of a table, and the delimiter and decimal mark that they show.
#pragma once

#include "problems/io/source.hpp"
#include "problems/io/text/cells.hpp"

namespace proxnewton::files {

// What a file is read for, which settles some of what its looks leave open.
enum class Purpose { kSamples, kLabels, kNumbers, kCovariance };

enum class CellKind { kEmpty, kMissingMark, kNumber, kWord };

// With either decimal mark.
CellKind kind_of(const Cell& cell);

struct SampleRow {
  std::vector<Cell> cells;
  std::uint64_t line = 0;
  std::uint64_t last_line = 0;
  bool after_gap = false;  // An empty row lies above it.
  Index filled = 0;
  Index numbers = 0;
  Index words = 0;

  // Empty past the row's end.
  Cell operator[](Index j) const { return j < cells.size() ? cells[j] : Cell{}; }
};

// Views the head that it was taken from.
struct Sample {
  char delimiter = kOneColumn;
  // Lines above the table that the options or a "sep=" line account for.
  std::uint64_t skipped_lines = 0;
  std::vector<SampleRow> rows;  // Without comments and empty rows.
  SampleRow comment;            // The last above the rows, without its '#'.
  Index width = 0;              // The usual count of cells.
};

Sample take_sample(const Source& source, std::string_view head, Purpose purpose);

// The style of the numbers in `rows`.
NumberStyle find_number_style(Source& source, std::span<const SampleRow> rows, char delimiter);

}  // namespace proxnewton::files
