// Disjoint groups of coordinates, with their weights.
#pragma once

#include <proxnewton/options.hpp>
#include <proxnewton/prox_operator.hpp>

#include "core/separable/blocks.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {

// The option `weights`, and its value as one weight per group. Throws InputError for another count.
OptionSpec group_weights_spec();
arma::vec group_weights(const arma::mat& given, Index groups);

// Numbered in the order of their first coordinates. Each lists its own in rising order.
class Groups {
 public:
  // Declares `groups` and `weights`, followed by `more`.
  static std::vector<OptionSpec> option_specs(const std::vector<OptionSpec>& more = {});
  // Groups of unequal sizes and weights, out of order, for Description::example.
  static Options example(const Layout& layout);

  Groups() = default;
  // From the options `groups`, `weights` and `factors`. Throws InputError where they do not fit.
  Groups(const Options& options, const Layout& layout);

  Index count() const { return weights_.n_elem; }
  const Blocks& blocks() const { return blocks_; }
  const arma::vec& weights() const { return weights_; }
  const arma::vec& factors() const { return factors_; }
  bool is_left_out(Index group) const { return factors_[group] == kInfinity; }
  std::span<const Index> coordinates(Index group) const {
    return {blocks_.coordinates.memptr() + blocks_.begin(group), blocks_.size(group)};
  }

  // A group's entries: a view of x where they are adjacent, or else a copy in `buffer`.
  ConstEntries gather(const arma::mat& x, Index group, std::vector<double>& buffer) const;
  // Calls change(group, its entries) for each group.
  void transform(arma::mat& x, const std::function<void(Index, Entries)>& change) const;
  // The Euclidean length of each group.
  arma::vec lengths(const arma::mat& x) const;
  // Whether each group has an entry that is not zero.
  std::vector<char> nonzeros(const arma::mat& x) const;

  Blocks select(const std::vector<Index>& groups) const { return blocks_numbered(blocks_, groups); }
  // The same groups, on the vector of the coordinates that `blocks` lists.
  Groups restricted(const Blocks& blocks, const arma::vec& repeats) const;

 private:
  void list_coordinates(Index count);
  arma::vec lengths_by_rows(const arma::mat& x) const;

  Blocks blocks_;
  arma::uvec group_of_;
  // The count of rows of a matrix whose groups consist of whole rows, or else zero.
  Index whole_rows_ = 0;
  // Each group has several entries, and they follow each other in the order of the groups.
  bool consecutive_ = false;
  arma::vec weights_;
  arma::vec factors_;
};

}  // namespace proxnewton
