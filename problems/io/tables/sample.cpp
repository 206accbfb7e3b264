#include "problems/io/tables/sample.hpp"

#include <algorithm>

#include "problems/io/tables/table.hpp"
#include "problems/io/text/text.hpp"

namespace proxnewton::files {
namespace {

constexpr std::size_t kSampleRows = 200;
constexpr std::size_t kSampleCells = 20'000;

std::optional<char> given_delimiter(const std::string& name) {
  if (name.empty()) return std::nullopt;
  if (name == "comma") return ',';
  if (name == "semicolon") return ';';
  if (name == "tab" || name == "\\t") return '\t';
  if (name == "space") return kBlanks;
  if (name.size() == 1 && name.find_first_of("0123456789.+-eE\"\r\n") != 0) return name[0];
  throw InputError(
      "--delimiter must be comma, semicolon, tab, space, or one character that is no part of a "
      "number, not " +
      shown(name));
}

std::optional<char> given_decimal(const std::string& name) {
  if (name.empty()) return std::nullopt;
  if (name == "." || name == "point") return '.';
  if (name == "," || name == "comma") return ',';
  throw InputError("--decimal must be point or comma, not " + shown(name));
}

SampleRow scan_sample_row(const Source& source, CellScanner& scanner) {
  SampleRow row{.line = scanner.line()};
  while (scanner.in_record()) {
    row.cells.push_back(scanner.next());
    const CellKind kind = kind_of(row.cells.back());
    row.filled += kind != CellKind::kEmpty ? 1 : 0;
    row.numbers += kind == CellKind::kNumber ? 1 : 0;
    row.words += kind == CellKind::kWord ? 1 : 0;
    source.require_memory(static_cast<double>(row.cells.size()) * sizeof(Column));
  }
  row.last_line = scanner.line() - 1;
  return row;
}

// The width that most cells belong to, so that a few short lines of a title do not decide it.
Index usual_width(const std::vector<SampleRow>& rows) {
  std::map<Index, Index> cells;
  for (const SampleRow& row : rows) cells[row.cells.size()] += row.cells.size();
  Index width = 0;
  Index most = 0;
  for (const auto& [size, count] : cells) {
    // One long line among short ones is a title too.
    const bool alone = count == size && rows.size() > cells.size();
    if (count < most || alone) continue;
    width = size;
    most = count;
  }
  return width;
}

Sample split_sample(const Source& source, std::string_view text, std::uint64_t skipped,
                    char delimiter) {
  Sample sample{.delimiter = delimiter, .skipped_lines = skipped};
  CellScanner scanner(text, delimiter, skipped + 1);
  std::size_t cells = 0;
  bool gap = false;
  while (sample.rows.size() < kSampleRows && scanner.start_record()) {
    if (scanner.sees('#')) {
      const std::uint64_t line = scanner.line();
      const std::string_view comment = scanner.skip_line();
      CellScanner names({comment.data() + 1, comment.size()}, delimiter, line);
      if (sample.rows.empty() && names.start_record())
        sample.comment = scan_sample_row(source, names);
      continue;
    }
    SampleRow row = scan_sample_row(source, scanner);
    row.after_gap = std::exchange(gap, row.filled == 0);
    if (gap) continue;
    cells += row.cells.size();
    sample.rows.push_back(std::move(row));
    if (cells > kSampleCells && cells > 3 * sample.rows.back().cells.size()) break;
  }
  sample.width = usual_width(sample.rows);
  return sample;
}

// How well a delimiter fits: by the share of rows that it cuts alike, then by that of numbers.
std::pair<double, double> fitness(const Sample& sample) {
  double alike = 0;
  double numbers = 0;
  for (const SampleRow& row : sample.rows) {
    const bool broken = std::any_of(row.cells.begin(), row.cells.end(),
                                    [](const Cell& cell) { return cell.broken; });
    // R gives no name to its column of row names.
    const bool short_header =
        row.numbers == 0 && row.cells.size() + 1 == sample.width && row.cells[0].quoted;
    if (broken || (row.cells.size() != sample.width && !short_header)) continue;
    ++alike;
    numbers += static_cast<double>(row.numbers) / static_cast<double>(sample.width);
  }
  return {alike / static_cast<double>(sample.rows.size()), numbers / std::max(alike, 1.0)};
}

// Whether what commas cut in two are the numbers of one column, such as 1,05.
bool is_one_column_of_decimals(const Sample& sample, Purpose purpose) {
  if (sample.width != 2) return false;
  bool shown_by_a_row = false;
  for (const SampleRow& row : sample.rows) {
    const bool header = &row == &sample.rows.front() && row.cells.size() == 1 && row.words == 1;
    const bool whole = row.cells.size() == 1 && row.numbers == 1;
    const std::string_view fraction = row[1].text;
    const bool decimal =
        row.cells.size() == 2 && !row[0].quoted &&
        row[0].text.find('.') == std::string_view::npos &&
        parse_number(std::string(row[0].text) + "," + std::string(fraction), {','});
    if (!header && !whole && !decimal) return false;
    const bool leading_zero = fraction.size() > 1 && fraction[0] == '0';
    shown_by_a_row |= header || (purpose != Purpose::kSamples && (whole || leading_zero));
  }
  return shown_by_a_row;
}

bool has_quotes(const SampleRow& row) {
  return std::any_of(row.cells.begin(), row.cells.end(),
                     [](const Cell& cell) { return cell.quoted; });
}

bool is_plausible(const Sample& sample, const ReadOptions& options, Purpose purpose) {
  if (sample.width < 2) return false;
  const SampleRow& last = sample.rows.back();
  if (sample.delimiter == ',') {
    // Decimal commas can stand between commas only in quotes.
    if (given_decimal(options.decimal) == ',') {
      return std::any_of(sample.rows.begin(), sample.rows.end(),
                         [](const SampleRow& row) { return row.numbers > 0 && has_quotes(row); });
    }
    return !is_one_column_of_decimals(sample, purpose);
  }
  // A label may hold spaces, as "class 1" does.
  return sample.delimiter != kBlanks || purpose != Purpose::kLabels || last.words == 0 ||
         has_quotes(last);
}

struct MarkVotes {
  Index commas = 0;
  Index points = 0;
  Index unclear_commas = 0;
  Index unclear_points = 0;

  void count(std::string_view text) {
    const std::size_t at = text.find_last_of(",.");
    if (at == std::string_view::npos) return;
    const bool as_comma = parse_number(text, {','}).has_value();
    if (could_be_thousands(text, text[at])) {
      ++(text[at] == ',' ? unclear_commas : unclear_points);
    } else if (as_comma || parse_number(text)) {
      ++(as_comma ? commas : points);
    }
  }
};

}  // namespace

CellKind kind_of(const Cell& cell) {
  if (cell.text.empty()) return CellKind::kEmpty;
  if (parse_number(cell.text) || parse_number(cell.text, {','})) {
    return is_missing(cell.text) ? CellKind::kMissingMark : CellKind::kNumber;
  }
  return is_missing(cell.text) ? CellKind::kMissingMark : CellKind::kWord;
}

Sample take_sample(const Source& source, std::string_view head, Purpose purpose) {
  const ReadOptions& options = source.options();
  std::optional<char> delimiter = given_delimiter(options.delimiter);
  std::uint64_t skipped = options.skip_lines.value_or(0);
  for (std::uint64_t line = 0; line < skipped && !head.empty(); ++line) take_line(head);
  if (head.starts_with("sep=") && head.find('\n') == 5) {  // Excel's hint.
    if (!delimiter) delimiter = given_delimiter(std::string(1, head[4]));
    take_line(head);
    ++skipped;
  }
  if (delimiter) return split_sample(source, head, skipped, *delimiter);

  std::optional<Sample> best;
  for (const char candidate : {'\t', ';', '|', ',', kBlanks}) {
    if (head.find(candidate) == std::string_view::npos && candidate != kBlanks) continue;
    Sample sample = split_sample(source, head, skipped, candidate);
    if (!is_plausible(sample, options, purpose)) continue;
    if (!best || fitness(sample) > fitness(*best)) best = std::move(sample);
  }
  return best ? std::move(*best) : split_sample(source, head, skipped, kOneColumn);
}

NumberStyle find_number_style(Source& source, std::span<const SampleRow> rows, char delimiter) {
  if (const auto given = given_decimal(source.options().decimal))
    return {.decimal = *given, .certain = true};
  MarkVotes votes;
  for (const SampleRow& row : rows) {
    for (const Cell& cell : row.cells) votes.count(cell.text);
  }
  if (votes.commas > votes.points) return {.decimal = ','};
  if (votes.points > 0) return {};
  if (votes.unclear_points > 0 && delimiter == ';') {
    source.note(
        "numbers like 1.234 were read as decimals; if they are thousands, give --decimal comma");
  }
  // Semicolons are what a spreadsheet writes where the comma is the decimal mark.
  if (votes.unclear_commas > 0 && votes.unclear_points == 0 && delimiter == ';') {
    source.note(
        "numbers like 1,234 were read as decimals; if they are thousands, give --decimal point");
    return {.decimal = ','};
  }
  return {.open = delimiter != ',' && votes.unclear_points == 0};
}

}  // namespace proxnewton::files
