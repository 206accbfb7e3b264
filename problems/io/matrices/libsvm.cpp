// LIBSVM and SVMlight: per line, "LABEL [qid:N] INDEX:VALUE ... [# comment]".
#include "core/runtime/parallel.hpp"
#include "problems/io/formats.hpp"
#include "problems/io/text/digits.hpp"
#include "problems/io/text/numbers.hpp"
#include "problems/io/text/text.hpp"

namespace proxnewton::files {
namespace {

// The largest index as it is written in the file, its place, and the place of the first index 0.
struct IndexRange {
  std::uint64_t largest = 0;
  Place largest_place;
  Place zero_place;

  void include(const IndexRange& later) {
    if (later.largest > largest || largest_place.line == 0) {
      largest = later.largest;
      largest_place = later.largest_place;
    }
    if (zero_place.line == 0) zero_place = later.zero_place;
  }
};

struct LibsvmContent {
  SparseParts entries;
  IndexRange indices;
  Table labels;
  Place first_unlabelled;
  Index unlabelled = 0;
};

class LibsvmParser : public BlockParser {
 public:
  LibsvmParser(Source& source, Accepted accepted, LibsvmContent& content)
      : source_(source), accepted_(accepted), content_(content) {}

  void parse(const Block& block) override {
    ends_.clear();
    indices_.clear();
    values_.clear();
    labels_.clear();
    odd_labels_.clear();
    range_ = {};
    first_number_ = {};
    line_ = block.first_line;
    end_ = block.text.data() + block.text.size();
    for (const char* at = block.text.data(); at < end_; ++line_) at = parse_line(at);
  }

  void merge(const Block& block) override {
    SparseParts& entries = content_.entries;
    for (const std::size_t end : ends_) entries.starts.push_back(entries.values.size() + end);
    require_sparse_shape(source_, entries.starts.size(), 0,
                         static_cast<double>(entries.starts.back()));
    entries.indices.append(source_, indices_, block.progress);
    entries.values.append(source_, values_, block.progress);
    content_.indices.include(range_);

    Column& column = content_.labels.columns.front();
    if (column.first_number.line == 0) column.first_number = first_number_;
    for (const OddLabel& label : odd_labels_) {
      if (label.text.empty() && content_.unlabelled++ == 0) content_.first_unlabelled = label.place;
      labels_[label.row] = column.record(source_, label.text, label.place, label.number);
    }
    content_.labels.target_cells.append(source_, labels_, block.progress);
    content_.labels.rows += labels_.size();
  }

 private:
  struct OddLabel {
    std::size_t row;
    std::string_view text;
    Place place;
    std::optional<double> number;
  };

  static bool is_space(char c) { return static_cast<unsigned char>(c) <= ' ' && c != '\n'; }
  static bool ends_token(char c) { return static_cast<unsigned char>(c) <= ' ' || c == '#'; }
  static bool ends_row(char c) { return c == '\n' || c == '#'; }

  static const char* skip_spaces(const char* at) {
    while (is_space(*at)) ++at;
    return at;
  }

  std::string_view token_at(const char* at) const {
    return {at, std::find_if(at, end_, ends_token)};
  }
  Place place_of(const char* at) const { return {line_, static_cast<Index>(at - line_start_) + 1}; }

  // Returns the start of the next line.
  const char* parse_line(const char* at) {
    line_start_ = at;
    at = skip_spaces(at);
    if (!ends_row(*at)) {
      at = skip_spaces(parse_label(at));
      const char* const first_entry = at;
      const std::size_t start = indices_.size();
      rising_ = true;
      previous_ = -1;
      while (!ends_row(*at)) at = skip_spaces(parse_entry(at));
      if (!rising_) sort_entries(start, first_entry);
      ends_.push_back(indices_.size());
    }
    return std::find(at, end_, '\n') + 1;
  }

  const char* parse_label(const char* at) {
    std::string_view token = token_at(at);
    if (token.find(':') != std::string_view::npos) token = {};
    std::optional<double> number = parse_number(token);
    if (!number && token.find(',') != std::string_view::npos) {
      source_.fail(place_of(at),
                   shown(token) + " is not one label; if this is a table, give --format csv");
    }
    const bool listed = number && source_.missing().matches(*number);
    if (number && !listed)
      require_accepted(source_, place_of(at), *number, token, {.missing = true});
    if (number && !listed && !std::isnan(*number)) {
      if (first_number_.line == 0) first_number_ = place_of(at);
    } else {
      odd_labels_.push_back({labels_.size(), token, place_of(at), number});
    }
    labels_.push_back(number.value_or(kMissing));
    return at + token.size();
  }

  const char* parse_entry(const char* const start) {
    std::uint64_t index = 0;
    double value = 0;
    const char* at = scan_count(start, index);
    at = at != nullptr && *at == ':' ? scan_plain_number(at + 1, end_, value) : nullptr;
    if (at == nullptr || !ends_token(*at)) return parse_odd_entry(start);
    add_entry(start, index, value);
    return at;
  }

  const char* parse_odd_entry(const char* at) {
    const std::string_view token = token_at(at);
    const std::size_t colon = token.find(':');
    if (colon == std::string_view::npos) {
      source_.fail(place_of(at), "expected INDEX:VALUE, not " + shown(token));
    }
    const std::string_view name = token.substr(0, colon);
    const std::string_view text = token.substr(colon + 1);
    if (name == "qid" && parse_number(text)) return at + token.size();
    const auto index = parse_count(name);
    if (!index)
      source_.fail(place_of(at), "the index " + shown(name) + " is not a whole number from 0 up");
    const auto value = parse_value(source_, text);
    if (!value) source_.fail(place_of(text.data()), shown(text) + " is not a number");
    require_accepted(source_, place_of(text.data()), *value, text, accepted_);
    add_entry(at, *index, *value);
    return at + token.size();
  }

  [[gnu::always_inline]] void add_entry(const char* at, std::uint64_t index, double value) {
    if (index - 1 >= range_.largest) note_extreme(at, index);
    rising_ = rising_ && static_cast<std::int64_t>(index) > previous_;
    previous_ = static_cast<std::int64_t>(index);
    indices_.push_back(static_cast<std::uint32_t>(index));
    values_.push_back(value);
  }

  // For an index that is zero or the largest so far.
  void note_extreme(const char* at, std::uint64_t index) {
    const Index limit = source_.options().limits.features;
    if (index > limit) {
      source_.fail(place_of(at), "the index of " + shown(token_at(at)) + " is over the limit of " +
                                     std::to_string(limit) + " (--max-features)");
    }
    range_.include({index, place_of(at), index == 0 ? place_of(at) : Place{}});
  }

  void sort_entries(std::size_t start, const char* at) {
    const auto repeated = sort_row(std::span(indices_).subspan(start), values_.data() + start);
    if (!repeated) return;
    for (int seen = 0;; at = skip_spaces(at + token_at(at).size())) {
      const std::string_view token = token_at(at);
      if (parse_count(token.substr(0, token.find(':'))) == *repeated && ++seen == 2) break;
    }
    source_.fail(place_of(at),
                 "the index " + std::to_string(*repeated) + " is repeated in this row");
  }

  Source& source_;
  Accepted accepted_;
  LibsvmContent& content_;

  const char* end_ = nullptr;
  const char* line_start_ = nullptr;
  std::uint64_t line_ = 0;
  bool rising_ = true;
  std::int64_t previous_ = -1;

  std::vector<std::size_t> ends_;
  std::vector<std::uint32_t> indices_;
  std::vector<double> values_;
  std::vector<double> labels_;
  std::vector<OddLabel> odd_labels_;
  IndexRange range_;
  Place first_number_;
};

int settle_index_base(Source& source, const IndexRange& indices, const DataSchema* model) {
  const bool has_zero = indices.zero_place.line != 0;
  std::optional<int> base = source.options().index_base;
  if (!base && model != nullptr) base = model->index_base;
  if (base == 1 && has_zero) {
    source.fail(indices.zero_place,
                "the index is 0, but features count from 1; if this file counts from 0, give "
                "--index-base 0");
  }
  if (!base && has_zero) source.note("an index is 0, so features are counted from 0");
  return base.value_or(has_zero ? 0 : 1);
}

}  // namespace

SparseFile read_libsvm(Source& source, Accepted accepted, const DataSchema* model) {
  LibsvmContent content;
  content.labels.columns.resize(1);
  content.labels.assign(0, Role::kTarget);
  parse_blocks(source, 0,
               [&] { return std::make_unique<LibsvmParser>(source, accepted, content); });

  if (content.unlabelled > 0 && content.unlabelled == content.labels.rows) {
    content.labels.targets.clear();
  } else if (content.unlabelled > 0 && !accepted.missing) {
    source.fail(content.first_unlabelled, "this row has no label, but others have");
  }
  const int base = settle_index_base(source, content.indices, model);
  GrowingArray<std::uint32_t>& indices = content.entries.indices;
  if (base == 1) {
    for_shares(indices.size(), 1, [&](Range range) {
      for (std::size_t k = range.begin; k < range.end; ++k) --indices[k];
    });
  }
  const Index columns = indices.size() == 0 ? 0 : content.indices.largest + 1 - base;
  const std::optional<Index> declared = source.options().features;
  source.require_columns(content.indices.largest_place, columns);
  if (model == nullptr && declared && columns > *declared) {
    source.fail(content.indices.largest_place,
                "the index " + std::to_string(content.indices.largest) + ", counted from " +
                    std::to_string(base) + ", is beyond --features " + std::to_string(*declared));
  }
  return {std::move(content.entries), columns, std::move(content.labels), base};
}

}  // namespace proxnewton::files
