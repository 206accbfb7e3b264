#include "problems/io/tables/thousands.hpp"

namespace proxnewton::files {

void MarkEvidence::observe_long(std::string_view text, double value, char mark, Place where) {
  // Spanish and Polish leave four digits ungrouped.
  constexpr double kAlwaysGrouped = 10000;
  if (std::find(text.begin(), text.end(), mark) == text.end()) {
    largest_unmarked = std::max(largest_unmarked, std::abs(value));
    ungrouped |= largest_unmarked >= kAlwaysGrouped;
  } else if (!could_be_thousands(text, mark)) {
    decimal = ungrouped = true;
  } else if (example.empty()) {
    example = text;
    place = where;
  }
}

void MarkEvidence::include(const MarkEvidence& later) {
  ungrouped |= later.ungrouped;
  decimal |= later.decimal;
  largest_unmarked = std::max(largest_unmarked, later.largest_unmarked);
  if (!example.empty()) return;
  example = later.example;
  place = later.place;
}

// A writer of fixed decimals would put 972.000 beside 1.886, so an unmarked number in the column
// raises the doubt. Without one, any sure decimal in the file settles it, and so does a comma as
// the delimiter.
void check_thousands(Source& source, const Layout& layout, const Table& table,
                     const std::vector<MarkEvidence>& evidence) {
  if (layout.numbers.given) return;
  const bool mark_is_known = layout.delimiter == ',' || layout.purpose != Purpose::kSamples ||
                             std::any_of(evidence.begin(), evidence.end(),
                                         [](const MarkEvidence& seen) { return seen.decimal; });
  const auto doubtful = std::find_if(evidence.begin(), evidence.end(), [&](const auto& seen) {
    // Lambdas such as 10, 1.125 are ordinary, so a file that takes no flags needs more evidence.
    const double least = layout.purpose == Purpose::kSamples ? 1 : 100;
    return !seen.example.empty() && !seen.ungrouped &&
           (seen.largest_unmarked >= least || !mark_is_known);
  });
  if (doubtful == evidence.end() || layout.purpose == Purpose::kCovariance) return;
  const std::string numbers =
      "numbers like " + doubtful->example + table.columns[doubtful - evidence.begin()].mention();
  if (layout.purpose == Purpose::kSamples) {
    source.note(doubtful->place, numbers +
                                     " were read as decimals; if they are thousands, give "
                                     "--decimal " +
                                     (layout.numbers.decimal == '.' ? "comma" : "point"));
  } else if (layout.purpose == Purpose::kLabels) {
    source.note(doubtful->place,
                numbers + " were read as decimals; if they are thousands, remove their marks");
  } else {
    // The readers of plain matrices return no notes.
    source.fail(doubtful->place,
                numbers + " may be decimals or thousands; remove the marks between thousands, or " +
                    "write one decimal with a fourth place");
  }
}

}  // namespace proxnewton::files
