/// \file
/// Tables as they come: weights, offsets, folds and strata in their columns, reference levels,
/// interactions, and their own words for a missing value.
#pragma once

#include <proxnewton/split_files.hpp>

namespace proxnewton {

/// How a table becomes a model's inputs, beyond ReadOptions. A SavedModel keeps it, so that new
/// data are read alike. Columns are given as in ReadOptions.
struct TableDesign {
  /// `--weights-column`, `--offset-column`, `--folds-column` and `--strata-column`. These are no
  /// features. A missing value in one is treated as a missing target. Folds and strata may be
  /// numbers or words.
  std::string weights;
  std::string offset;
  std::string folds;
  std::string strata;
  /// `--levels reference`: a category has no indicator for its first level. Levels that are all
  /// numbers are then ordered by value, and others by their bytes.
  bool reference_levels = false;
  /// `--interactions`: for each list of columns, the products of their features, named "a:b" or
  /// "a:b=LEVEL". They follow the other features, and the first column's levels vary fastest.
  std::vector<std::vector<std::string>> interactions;
  /// `--missing-words`: replaces NA, N/A, NaN, NULL, ? and the like. An empty cell, and a NaN in a
  /// .npy, are always missing. A number, such as -999, stands for that value in any spelling.
  std::optional<std::vector<std::string>> missing_words;
  /// Set by reading, where the strata are words: stratum k stands for the k-th, from 0.
  std::vector<std::string> strata_names;
};

/// The samples have the design's features. `schema.columns` still lists every level, and no
/// product.
struct TableData : Dataset {
  /// With the columns' exact names. A column that was not read has none.
  TableDesign design;
  /// A row per sample, or empty. For Data, ValidationSettings and the loss's option `strata`.
  arma::vec weights;
  arma::mat offset;
  arma::uvec folds;
  arma::vec strata;
};

/// As read_dataset().
PROXNEWTON_API TableData read_table(const std::string& path, const TableDesign& design,
                                    const ReadOptions& options = {});

/// As read_new_samples(), with the schema and the design that read_table() returned. The offset's
/// column is needed, if the design names one. Weights and strata are read if they are there, and
/// folds never. A word for a stratum that is new is added to `design.strata_names`.
PROXNEWTON_API TableData read_new_table(const std::string& path, const DataSchema& schema,
                                        const TableDesign& design, const ReadOptions& options = {});

/// As read_labels(), with the design's missing words. A row without a label loses its weight,
/// offset, fold and stratum too.
PROXNEWTON_API void read_table_labels(const std::string& path, TableData& data,
                                      const ReadOptions& options = {});

/// As Share.
struct TableShare : TableData {
  Index total_rows = 0;
  /// The rows of the files before and after this rank's, dropped ones included.
  Index rows_above = 0;
  Index rows_below = 0;
};

/// As read_share(). Folds and strata are numbered alike on all ranks.
PROXNEWTON_API TableShare read_table_share(const SampleFiles& files, Communicator& communicator,
                                           const TableDesign& design,
                                           const ReadOptions& options = {});

/// `--group-levels`: a group number per feature, for a penalty's option `groups`. The features of
/// one column share a group, and so do those of one interaction.
PROXNEWTON_API arma::vec level_groups(const DataSchema& schema, const TableDesign& design = {});

}  // namespace proxnewton
