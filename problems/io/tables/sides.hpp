// The columns of weights, offsets, folds and strata: neither features nor targets.
#pragma once

#include <array>

#include "problems/io/tables/assemble.hpp"

namespace proxnewton::files {

struct Side {
  const char* flag;
  const char* key;  // In a model's file.
  std::string TableDesign::*column;
};

inline constexpr std::array<Side, 4> kSides{
    {{"--weights-column", "weights_column", &TableDesign::weights},
     {"--offset-column", "offset_column", &TableDesign::offset},
     {"--folds-column", "folds_column", &TableDesign::folds},
     {"--strata-column", "strata_column", &TableDesign::strata}}};

inline bool names_sides(const TableDesign& design) {
  return std::any_of(kSides.begin(), kSides.end(),
                     [&](const Side& side) { return !(design.*side.column).empty(); });
}

inline bool names_columns(const TableDesign& design) {
  return names_sides(design) || !design.interactions.empty();
}

// Each label's place among the different ones, from 0.
arma::uvec label_ranks(const arma::vec& labels, const arma::vec& sorted);

// Flags the rows in which one of them is missing, or throws if the options forbid that. Predictions
// can do without weights and strata, so there such a column is left unread, with a note.
void flag_missing_sides(Source& source, Table& table, const DataSchema* model, RowFlags& dropped);

// Sets them in `data`, with its design, from the rows that it has kept.
void make_sides(Source& source, const Table& table, TableData& data);

// The places, among the rows that `before` left, of those that only `now` drops.
std::vector<Index> newly_dropped(const arma::uvec& before, const arma::uvec& now);

// Removes from them the rows that `data` has dropped since it had dropped only `before`.
void shed_sides(const arma::uvec& before, TableData& data);

}  // namespace proxnewton::files
