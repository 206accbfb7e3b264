// NumPy's .npy, versions 1 to 3: a magic string, a Python dictionary, and the items in one order.
#pragma once

#include <bit>

#include "problems/io/source.hpp"

namespace proxnewton::files {

struct NpyHeader {
  std::string type;
  char kind = 0;
  std::size_t item_bytes = 0;
  bool big_endian = false;
  bool by_columns = false;
  Index rows = 1;
  Index columns = 1;

  bool swapped() const { return big_endian != (std::endian::native == std::endian::big); }
};

// Consumes the bytes before the items.
NpyHeader read_npy_header(Source& source);

}  // namespace proxnewton::files
