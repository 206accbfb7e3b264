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

CellKind kind_of(const Source& source, std::string_view text) {
  if (text.empty()) return CellKind::kEmpty;
  if (!std::isnan(parse_with_either_mark(text).value_or(kMissing))) return CellKind::kNumber;
  return source.missing().matches(text) ? CellKind::kMissingMark : CellKind::kWord;
}

SampleRow scan_sample_row(const Source& source, CellScanner& scanner) {
  SampleRow row{.line = scanner.line()};
  while (scanner.in_record()) {
    const Cell cell = scanner.next();
    const CellKind kind = kind_of(source, cell.text);
    row.cells.push_back({cell, kind});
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

// Of the lines below the first row that start with '#', adds those that are data: they are full
// rows with numbers, and the first column does not hold numbers.
void add_hash_rows(std::vector<SampleRow> lines, Sample& sample) {
  if (is_numeric(sample.rows, 0)) return;
  for (SampleRow& line : lines) {
    if (line.cells.size() == sample.width && line.numbers > 0)
      sample.rows.push_back(std::move(line));
  }
  std::sort(sample.rows.begin(), sample.rows.end(),
            [](const SampleRow& a, const SampleRow& b) { return a.line < b.line; });
}

Sample split_sample(const Source& source, std::string_view text, std::uint64_t skipped,
                    char delimiter) {
  Sample sample{.delimiter = delimiter, .skipped_lines = skipped};
  CellScanner scanner(text, delimiter, skipped + 1);
  std::size_t cells = 0;
  bool gap = false;
  std::vector<SampleRow> hash_lines;
  while (sample.rows.size() < kSampleRows && scanner.start_record()) {
    if (scanner.sees('#')) {
      const std::uint64_t line = scanner.line();
      const std::string_view comment = scanner.skip_line();
      const std::string_view ended(comment.data(), comment.size() + 1);
      CellScanner within(ended.substr(sample.rows.empty() ? 1 : 0), delimiter, line);
      within.start_record();
      if (sample.rows.empty()) {
        sample.comment = scan_sample_row(source, within);
      } else if (hash_lines.size() < kSampleRows && cells <= kSampleCells) {
        hash_lines.push_back(scan_sample_row(source, within));
      }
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
  add_hash_rows(std::move(hash_lines), sample);
  return sample;
}

// How well a delimiter fits: the share of rows with the usual width, then the share of numbers.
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

// Whether two comma-separated columns are really one column with decimal commas, such as 1,05.
bool is_one_column_of_decimals(const Sample& sample, Purpose purpose) {
  if (sample.width != 2) return false;
  bool has_evidence = false;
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
    has_evidence |= header || (purpose != Purpose::kSamples && (whole || leading_zero));
  }
  return has_evidence;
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

Index count_kind(SampleRows rows, Index column, CellKind kind) {
  return std::count_if(rows.begin(), rows.end(),
                       [&](const SampleRow& row) { return row[column].kind == kind; });
}

bool is_numeric(SampleRows rows, Index column) {
  return count_kind(rows, column, CellKind::kNumber) > count_kind(rows, column, CellKind::kWord);
}

bool has_numbers(SampleRows rows) {
  return std::any_of(rows.begin(), rows.end(),
                     [](const SampleRow& row) { return row.numbers > 0; });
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

NumberStyle find_number_style(const Source& source, SampleRows rows, char delimiter) {
  if (const auto given = given_decimal(source.options().decimal))
    return {.decimal = *given, .given = true};
  MarkVotes votes;
  for (const SampleRow& row : rows) {
    for (const Cell& cell : row.cells) votes.count(cell.text);
  }
  if (votes.commas > votes.points) return {.decimal = ','};
  if (votes.points > 0) return {};
  // Semicolons are what a spreadsheet writes where the comma is the decimal mark.
  if (votes.unclear_commas > 0 && votes.unclear_points == 0 && delimiter == ';')
    return {.decimal = ','};
  return {.undecided = delimiter != ',' && votes.unclear_points == 0};
}

}  // namespace proxnewton::files
