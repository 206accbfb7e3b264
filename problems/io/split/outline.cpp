// Agreeing on the columns, levels, classes and index base of data that were read in pieces.
#include <iomanip>
#include <sstream>

#include "problems/io/split/pieces.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

using Storage = DataMatrix::Storage;

// Writes an outline as text, or reads it back, by one list of its members.
template <bool kReads>
class OutlineText {
 public:
  explicit OutlineText(const std::string& text = "") : stream_(text) {
    stream_.imbue(std::locale::classic());
  }
  std::string text() const { return stream_.str(); }

  void pass(Outline& outline) {
    DataSchema& schema = outline.schema;
    int base = schema.index_base.value_or(-1);
    pass(outline.file, outline.storage, outline.target_columns, outline.numeric, base,
         schema.features, schema.named, schema.columns, schema.targets, schema.ignored,
         schema.classes, outline.interactions);
    if (base >= 0) schema.index_base = base;
  }

 private:
  template <class... Members>
  requires(sizeof...(Members) > 1) void pass(Members&... members) { (pass(members), ...); }
  void pass(ColumnSchema& column) { pass(column.name, column.levels); }
  void pass(std::string& word) {
    if constexpr (kReads) {
      stream_ >> std::quoted(word);
    } else {
      stream_ << std::quoted(word) << ' ';
    }
  }
  template <class Item>
  void pass(std::vector<Item>& items) {
    Index count = items.size();
    pass(count);
    items.resize(count);
    for (Item& item : items) pass(item);
  }
  template <class Number>
  void pass(Number& number) {
    // NOLINTNEXTLINE(bugprone-signed-char-misuse): a character comes back as it went.
    auto whole = static_cast<std::int64_t>(number);
    if constexpr (kReads) {
      stream_ >> whole;
    } else {
      stream_ << whole << ' ';
    }
    number = static_cast<Number>(whole);
  }

  std::stringstream stream_;
};

// One more than the largest index as it is written in the file.
Index written_width(const Dataset& data) {
  const SparseRows& x = data.samples.sparse();
  Index width = 0;
  for (Index i = 0; i < data.samples.rows(); ++i) {
    if (x.starts[i] == x.starts[i + 1]) continue;
    width = std::max<Index>(width, x.indices[x.starts[i + 1] - 1] + 1 + *data.schema.index_base);
  }
  return width;
}

// Until the index base is settled, the count of a LIBSVM file's features is its written_width().
Outline outline_of(const Piece& piece, const ReadOptions& options) {
  const Dataset& data = piece.data;
  if (data.samples.rows() == 0) return {};
  Outline outline{piece.file, data.schema, data.samples.storage(), data.targets.n_cols};
  outline.interactions = piece.data.design.interactions;
  for (ColumnSchema& column : outline.schema.columns) column.means.clear();
  if (data.schema.index_base) {
    // A converted file may be wider than its entries show.
    const Index width = options.features ? 0 : data.samples.columns();
    outline.schema.features =
        std::max(written_width(data), width == 0 ? 0 : width + *data.schema.index_base);
  }
  const bool may_lack_values = options.missing == "mean";
  std::vector<char> seen(data.schema.columns.empty() ? 0 : data.samples.columns(),
                         may_lack_values ? 0 : 1);
  for (Index i = 0; may_lack_values && !seen.empty() && i < data.samples.rows(); ++i) {
    for_each_in_row(data.samples, i, [&](Index j, double value) {
      if (!std::isnan(value)) seen[j] = 1;
    });
  }
  Index feature = 0;
  for (const ColumnSchema& column : data.schema.columns) {
    outline.numeric.push_back(column.levels.empty() ? seen[feature] : char{0});
    feature += width_of(column);
  }
  outline.numeric.push_back(data.schema.classes.empty() ? 1 : 0);
  return outline;
}

void add_plain_columns(Outline& outline) {
  if (!outline.schema.columns.empty()) return;
  outline.schema.columns = plain_columns(outline.schema.features);
  outline.numeric.insert(outline.numeric.begin(), outline.schema.features, 1);
}

void add_words(const std::vector<std::string>& more, std::vector<std::string>& sorted) {
  const auto middle = sorted.insert(sorted.end(), more.begin(), more.end());
  std::inplace_merge(sorted.begin(), middle, sorted.end());
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
}

void include_outline(Outline other, Outline& all) {
  if (other.file.empty()) return;
  if (all.file.empty()) {
    all = std::move(other);
    return;
  }
  const auto require_alike = [&](bool alike, const std::string& what) {
    if (alike) return;
    throw InputError((all.file == other.file ? "the parts of " : all.file + " and ") + other.file +
                     " differ in " + what);
  };
  DataSchema& schema = all.schema;
  require_alike(schema.index_base.has_value() == other.schema.index_base.has_value(),
                "their format");
  require_alike(
      all.target_columns == other.target_columns && schema.targets == other.schema.targets,
      "their columns of targets");
  if (schema.index_base) {
    schema.index_base = std::min(schema.index_base, other.schema.index_base);
    schema.features = std::max(schema.features, other.schema.features);
  } else if (schema.columns.empty() && other.schema.columns.empty()) {
    require_alike(schema.features == other.schema.features, "their count of columns");
  } else {
    add_plain_columns(all);
    add_plain_columns(other);
    require_alike(schema.columns.size() == other.schema.columns.size(), "their count of columns");
  }
  for (Index k = 0; k < schema.columns.size(); ++k) {
    const ColumnSchema& column = other.schema.columns[k];
    require_alike(
        schema.columns[k].name == column.name,
        "their columns: " + shown(schema.columns[k].name) + " against " + shown(column.name));
    add_words(column.levels, schema.columns[k].levels);
  }
  add_words(other.schema.classes, schema.classes);
  for (Index k = 0; k < all.numeric.size(); ++k)
    all.numeric[k] = std::max(all.numeric[k], other.numeric[k]);
  if (other.storage == Storage::kSparse || all.storage == Storage::kByColumns)
    all.storage = other.storage;
}

void require_one_kind(const Outline& outline, Index place, const std::vector<std::string>& words,
                      const std::string& subject, const ReadLimits& limits) {
  if (outline.numeric[place] != 0 && !words.empty()) {
    throw InputError(outline.file + ": " + subject +
                     " has numbers in some rows, and words such as " + shown(words[0]) +
                     " in others; correct that, or give --categories");
  }
  if (words.size() > limits.levels) {
    throw InputError(outline.file + ": " + subject + " has over " + std::to_string(limits.levels) +
                     " different words, which is the limit (--max-levels)");
  }
}

void settle_features(const ReadOptions& options, Outline& outline) {
  DataSchema& schema = outline.schema;
  require_one_kind(outline, schema.columns.size(), schema.classes, "the target", options.limits);
  if (!schema.columns.empty()) schema.features = 0;
  for (Index k = 0; k < schema.columns.size(); ++k) {
    ColumnSchema& column = schema.columns[k];
    require_one_kind(outline, k, column.levels, "column " + shown(column.name), options.limits);
    schema.features += width_of(column);
  }
  if (!schema.columns.empty() && schema.features > kSparseWidening * schema.columns.size()) {
    outline.storage = Storage::kSparse;
  }
  if (!schema.index_base) return;
  const Index used = std::max<Index>(schema.features, *schema.index_base) - *schema.index_base;
  schema.features = options.features.value_or(used);
  if (used > schema.features) {
    throw InputError(outline.file + ": the index " + std::to_string(used - 1) +
                     ", counted from 0, is beyond --features " + std::to_string(schema.features));
  }
}

}  // namespace

Outline agree_on_outline(const Ranks& ranks, const std::vector<Piece>& pieces,
                         const ReadOptions& options) {
  Outline own;
  for (const Piece& piece : pieces) include_outline(outline_of(piece, options), own);
  OutlineText<false> written;
  written.pass(own);
  Outline all;
  for (const std::string& text : ranks.gather(written.text())) {
    Outline other;
    OutlineText<true>(text).pass(other);
    include_outline(std::move(other), all);
  }
  if (!all.file.empty()) settle_features(options, all);
  return all;
}

Outline outline_for_model(const Ranks& ranks, const std::vector<Piece>& pieces, Index features) {
  Outline outline{.schema = {.features = features}};
  std::vector<Index> widths;
  for (const Piece& piece : pieces) {
    if (rows_in_file(piece.data) > 0) widths.push_back(piece.data.targets.n_cols);
    const Storage storage = piece.data.samples.storage();
    if (storage == Storage::kSparse || pieces.size() == 1) outline.storage = storage;
  }
  widths = ranks.united(widths);
  if (widths.size() == 1) outline.target_columns = widths[0];
  return outline;
}

}  // namespace proxnewton::files
