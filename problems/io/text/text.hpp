// Text cut into blocks of whole lines, which threads parse at once and merge in the file's order.
#pragma once

#include "problems/io/source.hpp"

namespace proxnewton::files {

// Makes the source's bytes text whose lines end in '\n'. Throws if they are binary.
void open_text(Source& source);

// The first whole lines, enough to recognize a layout by. Consumes nothing.
std::string text_head(Source& source);

// Removes the first line from `text`, and returns it without its end.
std::string_view take_line(std::string_view& text);

struct Block {
  // Ends in '\n', so a scan that stops there needs no other bound.
  std::string_view text;
  std::uint64_t first_line = 0;
  // The share of the text that ends with this block, or zero if that is not known.
  double progress = 0;
};

// One per thread. Blocks are cut by bytes alone, so results do not depend on the threads.
class BlockParser {
 public:
  virtual ~BlockParser() = default;
  // Runs beside other parsers, and must write only to this object.
  virtual void parse(const Block& block) = 0;
  // Follows parse, for one block at a time, in order.
  virtual void merge(const Block& block) = 0;
};

// The length of the whole records at the start of a text.
using RecordCut = std::function<std::size_t(std::string_view)>;

// Parses the text after its first `skipped_lines`, or the part of it that the options ask for. A
// record is a line unless `cut` is given. The first block's error, in the file's order, is thrown.
void parse_blocks(Source& source, std::uint64_t skipped_lines,
                  const std::function<std::unique_ptr<BlockParser>()>& make_parser,
                  const RecordCut& cut = nullptr);

}  // namespace proxnewton::files
