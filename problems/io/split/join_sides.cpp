// Weights, offsets, folds and strata that were read in pieces.
#include "problems/io/split/pieces.hpp"
#include "problems/io/tables/sides.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

// For each of kSides.
std::array<bool, kSides.size()> sides_held(const TableData& data) {
  return {!data.weights.empty(), !data.offset.empty(), !data.folds.empty(), !data.strata.empty()};
}

// For each of kSides: its column's name, or nothing unless all pieces with rows have that side.
std::array<std::optional<std::string>, kSides.size()> agreed_sides(
    const Ranks& ranks, const std::vector<Piece>& pieces) {
  std::vector<std::string> marks;
  for (const Piece& piece : pieces) {
    for (Index k = 0; k < kSides.size() && piece.data.samples.rows() > 0; ++k)
      marks.push_back(sides_held(piece.data)[k] ? "+" + piece.data.design.*kSides[k].column : "");
  }
  marks = joined_words(ranks, marks);
  std::array<std::optional<std::string>, kSides.size()> names;
  for (Index m = 0; m < marks.size(); ++m) {
    if (marks[m].empty()) {
      names[m % kSides.size()].reset();
    } else if (m < kSides.size()) {
      names[m] = marks[m].substr(1);
    }
  }
  return names;
}

// The pieces' labels, stacked. Words are numbered after the `known` ones, in sorted order.
SideLabels joined_labels(const Ranks& ranks, const std::vector<SideLabels>& pieces,
                         std::vector<std::string> known, const std::string& column) {
  std::vector<std::string> words;
  bool numbers = false;
  for (const SideLabels& piece : pieces) {
    words.insert(words.end(), piece.words.begin(), piece.words.end());
    numbers = numbers || (piece.words.empty() && !piece.values.empty());
  }
  words = joined_words(ranks, words);
  std::sort(words.begin(), words.end());
  if (numbers && !words.empty()) {
    throw InputError("column " + shown(column) + " has numbers in some rows, and words such as " +
                     shown(words[0]) + " in others");
  }
  SideLabels all;
  if (!words.empty()) all.words = std::move(known);
  std::map<std::string, Index> places;
  for (Index k = 0; k < all.words.size(); ++k) places.emplace(all.words[k], k);
  for (const std::string& word : words) {
    if (places.emplace(word, all.words.size()).second) all.words.push_back(word);
  }
  for (const SideLabels& piece : pieces) {
    std::vector<double> meanings;
    for (const std::string& word : piece.words)
      meanings.push_back(static_cast<double>(places[word]));
    arma::vec values = piece.values;
    for (double& value : values)
      value = meanings.empty() ? value : meanings[static_cast<Index>(value)];
    all.values = arma::join_cols(all.values, values);
  }
  return all;
}

void join_folds(const Ranks& ranks, const std::vector<Piece>& pieces, TableData& to) {
  std::vector<SideLabels> own;
  for (const Piece& piece : pieces) {
    const SideLabels& known = piece.fold_labels;
    const arma::uvec& folds = piece.data.folds;
    own.push_back({known.values.empty() ? arma::conv_to<arma::vec>::from(folds)
                                        : arma::vec(known.values(folds)),
                   known.words});
  }
  const arma::vec labels = joined_labels(ranks, own, {}, to.design.folds).values;
  to.folds = label_ranks(labels, arma::vec(ranks.united<double>({labels.begin(), labels.end()})));
}

void join_strata(const Ranks& ranks, const std::vector<Piece>& pieces, TableData& to) {
  std::vector<SideLabels> own;
  for (const Piece& piece : pieces) {
    if (!piece.data.strata.empty())
      own.push_back({piece.data.strata, piece.data.design.strata_names});
  }
  const bool learned = to.design.strata_names.empty();
  SideLabels all = joined_labels(ranks, own, to.design.strata_names, to.design.strata);
  if (learned) drop_zero_fractions(all.words);
  to.strata = std::move(all.values);
  to.design.strata_names = std::move(all.words);
}

}  // namespace

std::vector<std::string> joined_words(const Ranks& ranks, const std::vector<std::string>& own) {
  std::string text;
  for (const std::string& word : own) {
    const Index length = word.size();
    text.append(reinterpret_cast<const char*>(&length), sizeof length).append(word);
  }
  std::vector<std::string> words;
  for (const std::string& part : ranks.gather(text)) {
    for (Index at = 0, length = 0; at < part.size(); at += sizeof length + length) {
      std::memcpy(&length, &part[at], sizeof length);
      words.push_back(part.substr(at + sizeof length, length));
    }
  }
  return words;
}

void join_sides(const Ranks& ranks, const std::vector<Piece>& pieces, TableData& to) {
  const auto names = agreed_sides(ranks, pieces);
  for (Index k = 0; k < kSides.size(); ++k) to.design.*kSides[k].column = names[k].value_or("");
  const auto& [weights, offset, folds, strata] = names;
  for (const Piece& piece : pieces) {
    if (weights) to.weights = arma::join_cols(to.weights, piece.data.weights);
    if (offset) to.offset = arma::join_cols(to.offset, piece.data.offset);
  }
  if (folds) join_folds(ranks, pieces, to);
  if (strata) join_strata(ranks, pieces, to);
}

}  // namespace proxnewton::files
