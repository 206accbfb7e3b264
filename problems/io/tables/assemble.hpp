// From cells to samples: missing values, classes and indicators.
#pragma once

#include "problems/io/formats.hpp"

namespace proxnewton::files {

enum class MissingPolicy { kError, kDrop, kMean };

// What the options ask for; but a model's own means are used unless they ask to drop.
MissingPolicy missing_policy(const ReadOptions& options, const DataSchema* model);

// One flag per row.
using RowFlags = std::vector<bool>;

arma::uvec flagged_rows(const RowFlags& flags, bool value = true);

// Flags the rows that have a missing cell in one of `columns`, or throws if `policy` forbids that.
void flag_missing(const Source& source, const Table& table, Role role, MissingPolicy policy,
                  RowFlags& dropped);

// Sets the targets and classes of `data`, from the rows that are not dropped. Classes that `data`
// already has are kept, and must be the target column's expected words.
void make_targets(Source& source, const Table& table, const RowFlags& dropped, Dataset& data);

// Removes the targets, with a note, if they cannot score `model`. Predictions do not need them.
void discard_unusable_targets(Source& source, const DataSchema& model, Table& table);

// The words of `column` that the kept rows use, sorted, and in `places` each word's place there.
std::vector<std::string> used_words(Source& source, const Column& column,
                                    const GrowingArray<double>& cells, const RowFlags& dropped,
                                    std::vector<double>& places);

// Sets the features of `data`, their names and their schema. Moves the cells out of the table.
void make_features(Source& source, Table& table, const RowFlags& dropped, const DataSchema* model,
                   Dataset& data);

// Throws if the column's words are all amounts of one unit, such as $100.
void require_no_amounts(const Source& source, const Column& column);

// Throws for a column that is a feature by mistake: dates, identifiers, or amounts with a unit.
void check_feature_columns(Source& source, const Table& table);

Dataset assemble(Source& source, Table& table, const DataSchema* model);
Dataset assemble(Source& source, SparseFile& file, const DataSchema* model);

}  // namespace proxnewton::files
