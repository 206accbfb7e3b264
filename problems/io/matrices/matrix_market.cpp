// Matrix Market's entries, counted from 1. A symmetric file holds one triangle, and an array runs
// down its columns.
#include <atomic>
#include <numeric>
#include <unordered_map>

#include "core/runtime/parallel.hpp"
#include "problems/io/formats.hpp"
#include "problems/io/matrices/market_header.hpp"
#include "problems/io/text/digits.hpp"
#include "problems/io/text/numbers.hpp"
#include "problems/io/text/text.hpp"

namespace proxnewton::files {
namespace {

struct MarketEntries {
  GrowingArray<std::uint32_t> rows;
  GrowingArray<std::uint32_t> columns;
  GrowingArray<double> values;
  // (entry, line) wherever an entry is not on the line after the previous one. This gives every
  // entry's line for messages, without storing each.
  std::vector<std::pair<Index, std::uint64_t>> jumps;

  std::uint64_t line_of(Index entry) const {
    const auto after = std::partition_point(jumps.begin(), jumps.end(),
                                            [&](const auto& jump) { return jump.first <= entry; });
    return std::prev(after)->second + entry - std::prev(after)->first;
  }
};

class MarketParser : public BlockParser {
 public:
  MarketParser(const Source& source, const MarketHeader& header, Accepted accepted,
               MarketEntries& all)
      : source_(source), header_(header), accepted_(accepted), all_(all) {}

  void parse(const Block& block) override {
    rows_.clear();
    columns_.clear();
    values_.clear();
    jumps_.clear();
    line_ = block.first_line;
    end_ = block.text.data() + block.text.size();
    std::uint64_t previous = 0;
    for (at_ = block.text.data(); at_ < end_; at_ = std::find(at_, end_, '\n') + 1, ++line_) {
      line_start_ = at_;
      while (!at_line_end()) {
        if (line_ != previous + 1 || jumps_.empty()) jumps_.emplace_back(values_.size(), line_);
        previous = line_;
        parse_entry();
      }
    }
  }

  void merge(const Block&) override {
    const Index count = all_.values.size() + values_.size();
    for (const auto& [entry, line] : jumps_)
      all_.jumps.emplace_back(all_.values.size() + entry, line);
    if (count > header_.entries) {
      source_.fail(
          {all_.line_of(header_.entries), 1},
          "there are more entries than the " + std::to_string(header_.entries) + " declared");
    }
    const double progress = static_cast<double>(count) / static_cast<double>(header_.entries);
    all_.rows.append(source_, rows_, progress);
    all_.columns.append(source_, columns_, progress);
    all_.values.append(source_, values_, progress);
  }

 private:
  static bool ends_token(char c) { return static_cast<unsigned char>(c) <= ' '; }
  Place place() const { return {line_, static_cast<Index>(at_ - line_start_) + 1}; }
  std::string_view token() const { return {at_, std::find_if(at_, end_, ends_token)}; }

  bool at_line_end() {
    while (ends_token(*at_) && *at_ != '\n') ++at_;
    return *at_ == '\n' || *at_ == '%';
  }

  void parse_entry() {
    if (header_.coordinate) {
      rows_.push_back(parse_index("row", header_.rows));
      columns_.push_back(parse_index("column", header_.columns));
    }
    values_.push_back(header_.pattern ? 1 : parse_value());
    if (!header_.coordinate) return;
    if (!at_line_end()) source_.fail(place(), shown(token()) + " follows a complete entry");
    if (header_.mirror < 0 && rows_.back() == columns_.back() && values_.back() != 0) {
      source_.fail({line_, 1}, "a skew-symmetric matrix has zeros on its diagonal");
    }
  }

  std::uint32_t parse_index(const char* kind, Index count) {
    at_line_end();
    const std::string_view text = token();
    const Index index = parse_count(text).value_or(0);
    if (index == 0 || index > count) {
      source_.fail(place(), std::string("expected a ") + kind + " from 1 to " +
                                std::to_string(count) + ", not " + shown(text));
    }
    at_ += text.size();
    return static_cast<std::uint32_t>(index - 1);
  }

  double parse_value() {
    if (at_line_end()) source_.fail(place(), "the entry has no value");
    double plain = 0;
    if (const char* stop = scan_plain_number(at_, end_, plain);
        stop != nullptr && ends_token(*stop)) {
      at_ = stop;
      return plain;
    }
    const std::string_view text = token();
    const auto value = files::parse_value(source_, text);
    if (!value) source_.fail(place(), shown(text) + " is not a number");
    require_accepted(source_, place(), *value, text, accepted_);
    at_ += text.size();
    return *value;
  }

  const Source& source_;
  const MarketHeader& header_;
  Accepted accepted_;
  MarketEntries& all_;

  const char* at_ = nullptr;
  const char* end_ = nullptr;
  const char* line_start_ = nullptr;
  std::uint64_t line_ = 0;

  std::vector<std::uint32_t> rows_;
  std::vector<std::uint32_t> columns_;
  std::vector<double> values_;
  std::vector<std::pair<Index, std::uint64_t>> jumps_;
};

DataMatrix market_array(const Source& source, const MarketHeader& header,
                        GrowingArray<double> values) {
  if (header.mirror == 0) {
    const auto owner = std::make_shared<GrowingArray<double>>(std::move(values));
    return {owner->data(), header.rows, header.columns, DataMatrix::Storage::kByColumns, owner};
  }
  source.require_memory(sizeof(double) * std::pow(static_cast<double>(header.rows), 2));
  arma::mat full(header.rows, header.rows, arma::fill::zeros);
  for (Index j = 0, k = 0; j < header.rows; ++j) {
    for (Index i = header.mirror > 0 ? j : j + 1; i < header.rows; ++i, ++k) {
      full.at(j, i) = header.mirror * values[k];
      full.at(i, j) = values[k];
    }
  }
  return {std::move(full)};
}

// Calls visit(k, row, column, sign) for each entry k of the file, and for its mirror image.
template <class Visit>
void for_mirrored_entries(const MarketHeader& header, const MarketEntries& all, Visit visit) {
  for (Index k = 0; k < header.entries; ++k) {
    const std::uint32_t row = all.rows[k];
    const std::uint32_t column = all.columns[k];
    visit(k, row, column, 1);
    if (header.mirror != 0 && row != column) visit(k, column, row, header.mirror);
  }
}

// A symmetric file that has both triangles would have its values doubled.
void require_no_mirror_images(const Source& source, const MarketHeader& header,
                              const MarketEntries& all) {
  const auto key = [](std::uint64_t row, std::uint64_t column) { return row << 32 | column; };
  std::unordered_map<std::uint64_t, Index> above_diagonal;
  for (Index k = 0; k < header.entries; ++k) {
    if (all.rows[k] < all.columns[k]) above_diagonal.emplace(key(all.rows[k], all.columns[k]), k);
  }
  for (Index k = 0; k < header.entries; ++k) {
    const auto image = above_diagonal.find(key(all.columns[k], all.rows[k]));
    if (image == above_diagonal.end()) continue;
    source.fail({all.line_of(std::max(k, image->second)), 1},
                "line " + std::to_string(all.line_of(std::min(k, image->second))) +
                    " gives this entry's mirror image; keep one triangle, or write \"general\" in "
                    "the banner");
  }
}

// Replaces the entries that share a place in a sorted row by their sum.
void add_up_repeats(Source& source, SparseParts& parts) {
  Index kept = 0;
  for (Index row = 1, k = 0; row < parts.starts.size(); ++row) {
    for (const Index first = kept; k < parts.starts[row]; ++k) {
      if (kept == first || parts.indices[kept - 1] != parts.indices[k]) {
        parts.indices[kept] = parts.indices[k];
        parts.values[kept++] = parts.values[k];
        continue;
      }
      double& sum = parts.values[kept - 1];
      const bool missing = std::isnan(sum) || std::isnan(parts.values[k]);
      sum += parts.values[k];
      if (missing || std::isfinite(sum)) continue;
      source.fail("the repeated entries in row " + std::to_string(row) + ", column " +
                  std::to_string(parts.indices[k] + 1) + " add up to no finite number");
    }
    parts.starts[row] = kept;
  }
  parts.indices.shrink(kept);
  parts.values.shrink(kept);
  source.note("entries that repeat a row and column were added up");
}

SparseParts market_rows(Source& source, const MarketHeader& header, MarketEntries& all) {
  SparseParts parts;
  std::vector<std::uint64_t>& starts = parts.starts;
  starts.assign(header.rows + 1, 0);
  for_mirrored_entries(header, all, [&](Index, Index i, Index, int) { ++starts[i + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  // The values move first and their old array is freed, which keeps the peak at twice the result.
  std::vector<std::uint64_t> next = starts;
  double* values = parts.values.extend(source, starts.back(), 1);
  for_mirrored_entries(header, all, [&](Index k, Index i, Index, int sign) {
    values[next[i]++] = sign * all.values[k];
  });
  all.values = {};
  next = starts;
  std::uint32_t* indices = parts.indices.extend(source, starts.back(), 1);
  for_mirrored_entries(header, all,
                       [&](Index, Index i, std::uint32_t j, int) { indices[next[i]++] = j; });

  const double row_cost = static_cast<double>(starts.back()) / static_cast<double>(starts.size());
  std::atomic<bool> has_repeats{false};
  for_shares(header.rows, row_cost, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      if (sort_row({indices + starts[i], indices + starts[i + 1]}, values + starts[i]))
        has_repeats = true;
    }
  });
  if (has_repeats && header.mirror != 0) require_no_mirror_images(source, header, all);
  if (has_repeats) add_up_repeats(source, parts);
  return parts;
}

}  // namespace

std::variant<DataMatrix, SparseFile> read_matrix_market(Source& source, Accepted accepted) {
  if (source.options().parts > 1) {
    source.fail("a Matrix Market file cannot be read in parts; convert it to LIBSVM");
  }
  const MarketHeader header = parse_market_header(source);
  MarketEntries all;
  parse_blocks(source, header.lines,
               [&] { return std::make_unique<MarketParser>(source, header, accepted, all); });
  if (all.values.size() < header.entries) {
    source.fail({header.lines, 1}, std::to_string(header.entries) +
                                       " entries are declared, but the file ends after " +
                                       std::to_string(all.values.size()));
  }
  if (header.coordinate) return SparseFile{market_rows(source, header, all), header.columns};
  source.count_in_rows(0);
  return market_array(source, header, std::move(all.values));
}

}  // namespace proxnewton::files
