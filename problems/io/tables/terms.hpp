// The features that a design makes of a table's columns, in terms as in a model formula: one for
// each column, and then one for each interaction.
#pragma once

#include <proxnewton/table_design.hpp>

namespace proxnewton::files {

// Whether the features may differ from the columns' own.
inline bool changes_features(const TableDesign& design) {
  return design.reference_levels || !design.interactions.empty();
}

inline constexpr const char* kProductTooLarge =
    "a product in --interactions is too large for a number; rescale its columns";

class Terms {
 public:
  struct Entry {
    Index feature;
    double value;
    bool operator<(const Entry& other) const { return feature < other.feature; }
  };

  // `columns` must outlive this object. Throws InputError for an interaction that names no column,
  // is repeated or has no meaning, and for more than 2^31 - 1 features.
  Terms(const std::vector<ColumnSchema>& columns, const TableDesign& design);

  Index count() const { return starts_.size() - 1; }
  Index features() const { return starts_.back(); }
  Index width(Index term) const { return starts_[term + 1] - starts_[term]; }
  // The columns that a term multiplies.
  std::vector<Index> factors(Index term) const {
    return term < columns_.size() ? std::vector{term} : interactions_[term - columns_.size()];
  }
  // `own` is a feature of the table as read, with one for every level. Returns its position among
  // the features of `column`'s term, or -1 for the reference level, which has none.
  std::int64_t code(Index column, Index own) const {
    return places_[own] == kReference ? -1
                                      : static_cast<std::int64_t>(places_[own] - starts_[column]);
  }
  // The term of each feature.
  arma::vec groups() const;
  std::vector<std::string> feature_names() const;
  // "NAME=LEVEL" for each level that has no indicator.
  std::vector<std::string> references() const;

  // Sets `entries` to the nonzero features of a row, in order. `x` has a feature for every level.
  void expand(const DataMatrix& x, Index row, std::vector<Entry>& entries) const;

 private:
  static constexpr Index kReference = ~Index{0};

  void add_column(const ColumnSchema& column, bool drops_first);
  void add_interaction(const std::vector<std::string>& names);
  void add_products(std::span<const Index> factors, Index stride, Entry partial, Index singles,
                    std::vector<Entry>& entries) const;

  const std::vector<ColumnSchema>& columns_;
  // The feature that each of the columns' own becomes, or kReference.
  std::vector<Index> places_;
  // The columns of each interaction.
  std::vector<std::vector<Index>> interactions_;
  // Each term's first feature, and then the count of features.
  std::vector<Index> starts_{0};
};

// Gives `data` the features of its design, with their names. `name` is its file's, for messages.
// `shortcut` may make the new samples. Otherwise the old ones must be plain once it has returned.
using DesignShortcut = std::function<std::optional<DataMatrix>(const Terms&)>;
void apply_design(const std::string& name, const ReadLimits& limits, TableData& data,
                  const DesignShortcut& shortcut = {});

// Adds a note that names its reference levels, if it has any.
void note_references(const std::string& name, TableData& data);

}  // namespace proxnewton::files
