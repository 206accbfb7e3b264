#include "problems/io/matrices/market_header.hpp"

#include "problems/io/matrices/sparse.hpp"
#include "problems/io/text/numbers.hpp"
#include "problems/io/text/text.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

void parse_banner(const Source& source, std::string_view line, MarketHeader& header) {
  const auto words = split_at_blanks(line);
  if (words.size() != 5 || !folded(words[0]).ends_with("%matrixmarket")) {
    source.fail({header.lines, 1},
                "expected a banner such as \"%%MatrixMarket matrix coordinate real general\"");
  }
  const auto choice = [&](std::size_t k, const std::vector<std::string>& allowed) {
    for (const std::string& word : allowed) {
      if (folded(words[k]) == folded(word)) return word;
    }
    source.fail({header.lines, static_cast<Index>(words[k].data() - line.data()) + 1},
                shown(words[k]) + " cannot be read; expected one of " + shown(allowed));
  };
  choice(1, {"matrix"});
  header.coordinate = choice(2, {"coordinate", "array"}) == "coordinate";
  std::vector<std::string> fields{"real", "double", "integer", "unsigned-integer"};
  if (header.coordinate) fields.emplace_back("pattern");
  header.pattern = choice(3, fields) == "pattern";
  const std::string symmetry = choice(4, {"general", "symmetric", "skew-symmetric", "hermitian"});
  header.mirror = symmetry == "general" ? 0 : symmetry == "skew-symmetric" ? -1 : 1;
}

void parse_sizes(const Source& source, std::string_view line, MarketHeader& header) {
  const Place place{header.lines, 1};
  const auto words = split_at_blanks(line);
  if (words.size() != (header.coordinate ? 3 : 2) ||
      !std::all_of(words.begin(), words.end(), parse_count)) {
    source.fail(place, std::string("expected the counts of rows") +
                           (header.coordinate ? ", columns and entries" : " and columns") +
                           ", not " + shown(line));
  }
  const auto size = [&](std::size_t k) { return parse_count(words[k]).value_or(0); };
  const Index rows = header.rows = size(0);
  const Index columns = header.columns = size(1);
  if (columns == 0 || (rows == 0 && !source.is_piece()))
    source.fail(place, std::string("the matrix has no ") + (columns == 0 ? "columns" : "rows"));
  source.require_columns(place, columns);
  if (header.mirror != 0 && rows != columns)
    source.fail(place, "a symmetric matrix must be square");
  if (!header.coordinate) {
    source.require_bulk(static_cast<double>(rows) * static_cast<double>(columns) * sizeof(double));
    header.entries = header.mirror == 0 ? rows * columns : rows * (rows + header.mirror) / 2;
    return;
  }
  header.entries = size(2);
  // Empty rows cost no bytes in the file, so they share the limit on columns.
  const Index limit = source.options().limits.features;
  if (rows > std::max(limit, header.entries) || rows > std::numeric_limits<std::uint32_t>::max()) {
    source.fail(place, counted(rows, "row") + " are over the limit of " + std::to_string(limit) +
                           " (--max-features)");
  }
  require_sparse_shape(source, rows, columns, static_cast<double>(header.entries));
}

}  // namespace

MarketHeader parse_market_header(Source& source) {
  MarketHeader header;
  const std::string text = text_head(source);
  bool has_banner = false;
  for (std::string_view head = text; !head.empty();) {
    const std::string_view line = trimmed(take_line(head));
    ++header.lines;
    if (line.empty() || (has_banner && line[0] == '%')) continue;
    if (has_banner) {
      parse_sizes(source, line, header);
      return header;
    }
    parse_banner(source, line, header);
    has_banner = true;
  }
  source.fail({header.lines, 1}, "the line of sizes is missing");
}

}  // namespace proxnewton::files
