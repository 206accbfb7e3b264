// The head of a Matrix Market file: a banner, comments, and a line of sizes.
#pragma once

#include "problems/io/source.hpp"

namespace proxnewton::files {

struct MarketHeader {
  bool coordinate = false;
  bool pattern = false;
  int mirror = 0;  // Entry (j, i) is this times entry (i, j): 1 if symmetric, -1 if skew.
  Index rows = 0;
  Index columns = 0;
  Index entries = 0;
  std::uint64_t lines = 0;
};

// Consumes nothing.
MarketHeader parse_market_header(Source& source);

}  // namespace proxnewton::files
