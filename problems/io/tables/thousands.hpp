// Finding columns such as 972, 1.886, 12.400, whose "decimal" marks may separate thousands.
#pragma once

#include "problems/io/tables/layout.hpp"

namespace proxnewton::files {

// What the spelling of a column's numbers shows.
struct MarkEvidence {
  // Some number cannot be grouped in thousands: 2.5, 0.125 or 12345.
  bool ungrouped = false;
  // Some number has a mark that can only be a decimal one.
  bool decimal = false;
  // The largest number that has no mark.
  double largest_unmarked = 0;
  // The first number like 1.234.
  std::string example;
  Place place;

  void observe(std::string_view text, double value, char mark, Place where) {
    if (decimal) return;
    // This runs for every cell of a table of counts. In up to four characters, a mark between
    // digits is in the middle.
    const std::size_t size = text.size();
    if (size <= 4 && text[size / 2] != mark && text[(size - 1) / 2] != mark) {
      largest_unmarked = std::max(largest_unmarked, std::abs(value));
    } else {
      observe_long(text, value, mark, where);
    }
  }
  // Adds the evidence of later rows.
  void include(const MarkEvidence& later);

 private:
  void observe_long(std::string_view text, double value, char mark, Place where);
};

// Notes the columns that may hold thousands. `evidence` has an item for each column.
void check_thousands(Source& source, const Layout& layout, const Table& table,
                     const std::vector<MarkEvidence>& evidence);

}  // namespace proxnewton::files
