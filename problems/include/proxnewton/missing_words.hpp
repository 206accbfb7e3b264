/// \file
/// `--missing-words`: choosing the cells that stand for a missing value.
///
/// A list of words replaces the usual one (NA, N/A, NaN, NULL, ? and the like). An empty cell, and
/// a NaN in a .npy, are always missing. A word that is a number, such as -999, stands for that
/// value in any spelling and format. The list becomes part of the data's schema, so read_labels(),
/// read_new_samples() and a saved model follow it.
#pragma once

#include <proxnewton/split_files.hpp>

namespace proxnewton {

/// As read_dataset().
PROXNEWTON_API Dataset read_dataset_with_missing_words(const std::string& path,
                                                       const std::vector<std::string>& words,
                                                       const ReadOptions& options = {});

/// As read_share().
PROXNEWTON_API Share read_share_with_missing_words(const SampleFiles& files,
                                                   Communicator& communicator,
                                                   const std::vector<std::string>& words,
                                                   const ReadOptions& options = {});

/// The list that `schema` holds, or nothing if the usual one applies.
PROXNEWTON_API std::optional<std::vector<std::string>> missing_words(const DataSchema& schema);

/// Replaces that list. Throws InputError for a word with a line break.
///
/// The list is stored as one more entry of `schema.ignored`. That entry starts with a line break,
/// which no column's name does.
PROXNEWTON_API void set_missing_words(DataSchema& schema,
                                      const std::optional<std::vector<std::string>>& words);

}  // namespace proxnewton
