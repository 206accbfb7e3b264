// What the parsers of a table's rows share.
#pragma once

#include "problems/io/tables/layout.hpp"
#include "problems/io/tables/thousands.hpp"
#include "problems/io/text/text.hpp"

namespace proxnewton::files {

// The members of a Column that the inner loop needs, packed for the cache.
struct ColumnPlan {
  Role role;
  bool plain;  // A feature whose cells may be taken as plain numbers.
  Index slot;
};

// Lines of one kind that get a single note.
struct LineCount {
  Index count = 0;
  Place first;

  void add(Index more, Place place) {
    if (count == 0) first = place;
    count += more;
  }
};

struct OddLines {
  LineCount hash_rows;
  LineCount commented_rows;
  LineCount empty_rows;
};

struct TableState {
  Table& table;
  std::vector<ColumnPlan> plans;
  std::vector<MarkEvidence> marks;
  Index required_cells = 0;  // A row may leave out the empty columns at its end.
  Place totals;              // Set while the last row is labelled as a sum.
  OddLines odd_lines;
  Index last_empty_rows = 0;  // Those that were kept, after the last row with a value.
};

std::unique_ptr<BlockParser> delimited_parser(Source& source, const Layout& layout,
                                              Accepted accepted, TableState& state);

}  // namespace proxnewton::files
