// The cells that a reader found, by columns, before they become features and targets.
#pragma once

#include <unordered_map>

#include "problems/io/growing_array.hpp"

namespace proxnewton::files {

inline constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
// Stands for a word past the limit on levels.
inline constexpr double kUnlistedWord = -1;

enum class Role {
  kFeature,
  kTarget,
  kSide,  // Weights, offsets, folds or strata.
  kIgnored,
  kRowNames,
  kBlank,  // A margin or spacer, which must stay empty.
};

// A cell is stored as its number, as kMissing, or as its word's place in `words`. A column that
// mixes numbers and words is refused.
struct Column {
  std::string name;
  Role role = Role::kFeature;
  // Whether numbers count as words too.
  bool categorical = false;
  // Its place among the table's features, targets or sides.
  Index slot = 0;

  std::vector<std::string> words;
  std::unordered_map<std::string, Index> codes;
  // The expected words by their plain spelling as numbers; kUnlistedWord where two share one.
  std::unordered_map<std::string, double> expected_numbers;
  Index expected_words = 0;  // Those that a model knows, which do not count against the limit.
  bool too_many_words = false;
  Index word_cells = 0;
  Index missing_cells = 0;
  Place first_word;
  Place first_number;
  Place first_missing;
  std::string missing_word;  // The first missing cell that is not empty.

  // Lists words in advance, and makes the column categorical.
  void expect(const std::vector<std::string>& levels);
  // Counts a word or a missing cell, and returns what to store for it. `number` is the value of a
  // word that is also a number.
  double record(Source& source, std::string_view text, Place place,
                std::optional<double> number = std::nullopt);
  // Likewise for a cell of a matrix, where NaN is missing.
  double record_number(Source& source, double value, Place place);
  // " in column NAME", for messages.
  std::string mention() const;
  // The name as it is typed after a flag.
  std::string argument() const;
};

inline bool is_stored(Role role) {
  return role == Role::kFeature || role == Role::kTarget || role == Role::kSide;
}

struct Table {
  std::vector<Column> columns;  // In the file's order.
  bool named = false;
  // Whether --categories and --ignore can settle a column, as they can in samples to fit.
  bool takes_column_flags = false;
  // The places in `columns` of the features, the targets and the sides, by slot.
  std::vector<Index> features;
  std::vector<Index> targets;
  std::vector<Index> sides;
  // The source's, with the exact names of the columns that were found.
  TableDesign design;

  Index rows = 0;
  GrowingArray<double> feature_cells;  // By rows.
  GrowingArray<double> target_cells;
  GrowingArray<double> side_cells;
  std::vector<std::string> row_names;  // Only where they are asked for.

  // Columns named x1, x2 and so on.
  static Table unnamed(const Source& source, Index width);
  // Gives the column the next slot of a feature, a target or a side.
  void assign(Index column, Role role);
  // Copies in the assigned columns of a dense matrix, whose NaNs are missing values.
  void fill(Source& source, const DataMatrix& matrix);
};

// Which values beside finite numbers a reader lets through.
struct Accepted {
  bool missing = false;
  bool infinite = false;
};

// Throws unless `value`, which was read from `text`, is finite or accepted.
void require_accepted(const Source& source, Place place, double value, std::string_view text,
                      Accepted accepted);

// Throws if the column has both numbers and words, at the first of the rarer kind.
void require_unmixed(const Source& source, const Table& table, const Column& column);

// The number that each of a column's words stands for. Throws unless they are true and false.
std::vector<double> truth_values(const Source& source, const Column& column);

}  // namespace proxnewton::files
