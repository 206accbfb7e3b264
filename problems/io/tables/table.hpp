// Columns of cells as any reader found them, before they become features and targets.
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
  // Its place among the table's features or targets.
  Index slot = 0;

  std::vector<std::string> words;
  std::unordered_map<std::string, Index> codes;
  Index expected_words = 0;  // Those that a model knows, which do not count against the limit.
  bool too_many_words = false;
  Index word_cells = 0;
  Index missing_cells = 0;
  Place first_word;
  Place first_number;
  Place first_missing;

  // Lists words in advance, and makes the column categorical.
  void expect(const std::vector<std::string>& levels);
  // Counts a cell that is no number, and returns what to store for it.
  double record(Source& source, std::string_view text, Place place);
  // " in column NAME", for messages.
  std::string mention() const;
};

struct Table {
  std::vector<Column> columns;  // In the file's order.
  bool named = false;
  // The places in `columns` of the features and of the targets, by slot.
  std::vector<Index> features;
  std::vector<Index> targets;

  Index rows = 0;
  GrowingArray<double> feature_cells;  // By rows.
  GrowingArray<double> target_cells;
  std::vector<std::string> row_names;  // Only where they are asked for.

  // Columns named x1, x2 and so on.
  static Table unnamed(const Source& source, Index width);
  // Gives the column the next slot of a feature or a target.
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
void require_unmixed(const Source& source, const Column& column, Index rows);

// The number that each of a column's words stands for. Throws unless they are true and false.
std::vector<double> truth_values(const Source& source, const Column& column);

}  // namespace proxnewton::files
