// The first rows of a table, and the delimiter and decimal mark that they show.
#pragma once

#include "problems/io/source.hpp"
#include "problems/io/text/cells.hpp"

namespace proxnewton::files {

// What a file is read for. This decides some layouts that are ambiguous by their text alone.
enum class Purpose { kSamples, kLabels, kNumbers, kCovariance };

enum class CellKind { kEmpty, kMissingMark, kNumber, kWord };

struct SampleCell : Cell {
  CellKind kind = CellKind::kEmpty;  // A number may have either decimal mark.
};

struct SampleRow {
  std::vector<SampleCell> cells;
  std::uint64_t line = 0;
  std::uint64_t last_line = 0;
  bool after_gap = false;  // An empty row lies above it.
  Index filled = 0;
  Index numbers = 0;
  Index words = 0;

  // Empty past the row's end.
  SampleCell operator[](Index j) const { return j < cells.size() ? cells[j] : SampleCell{}; }
};

using SampleRows = std::span<const SampleRow>;

Index count_kind(SampleRows rows, Index column, CellKind kind);

// Whether the column has more numbers than words.
bool is_numeric(SampleRows rows, Index column);

bool has_numbers(SampleRows rows);

// Its cells point into the text that it was taken from.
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
NumberStyle find_number_style(const Source& source, SampleRows rows, char delimiter);

}  // namespace proxnewton::files
