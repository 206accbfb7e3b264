// Many overlapping sums of terms c_i exp(eta_i), computed through shared partial sums.
#pragma once

#include <array>
#include <proxnewton/base.hpp>
#include <utility>

#include "core/runtime/ranks.hpp"

namespace proxnewton {

// Each node is the sum of those that lead to it; the first nodes are the terms. Nothing is ever
// subtracted, and each node is kept in units of about its own largest exp(eta_i), so no sum
// overflows, vanishes or cancels, however far apart the eta are.
class SumGraph {
 public:
  struct Units {
    // Per node: the logarithm of its unit.
    arma::vec exponent;
    // Per edge: what converts the unit of its start to that of its end.
    arma::vec factor;
  };

  explicit SumGraph(Index terms) : terms_(terms), nodes_(terms) {}

  Index nodes() const { return nodes_; }
  // Returns the first of the new nodes.
  Index add_nodes(Index count) { return std::exchange(nodes_, nodes_ + count); }
  // All edges into `from` must have been added before.
  void add_edge(Index from, Index to) { edges_.push_back({from, to}); }
  // Call it after the last edge. Terms are then read in order, and seldom added to one sum in a
  // row.
  void finish();

  // The `shared` nodes get the same units on all ranks, so that their values can be added.
  Units units(const arma::mat& eta, std::span<const Index> shared, const Ranks& ranks) const;

  // From the c_i at the terms and zero elsewhere, fills in each sum. Lanes are independent.
  template <std::size_t kLanes>
  void gather(const Units& units, std::vector<std::array<double, kLanes>>& values) const {
    for (Index e = 0; e < edges_.size(); ++e) {
      add_multiple(values[edges_[e].to], units.factor[e], values[edges_[e].from]);
    }
  }

  // The transpose of gather: from numbers at the sums to numbers at the terms.
  template <std::size_t kLanes>
  void scatter(const Units& units, std::vector<std::array<double, kLanes>>& values) const {
    for (Index e = edges_.size(); e-- > 0;) {
      add_multiple(values[edges_[e].from], units.factor[e], values[edges_[e].to]);
    }
  }

 private:
  struct Edge {
    Index from;
    Index to;
  };

  // `from` is a copy, so that the loop vectorizes with no test for overlap.
  template <std::size_t kLanes>
  static void add_multiple(std::array<double, kLanes>& to, double factor,
                           const std::array<double, kLanes> from) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kLanes; ++k) to[k] += factor * from[k];
  }

  std::optional<Units> common_units(const arma::mat& eta, const Ranks& ranks) const;

  Index terms_;
  Index nodes_;
  std::vector<Edge> edges_;
  // The edges from terms, which come first.
  Index term_edges_ = 0;
};

}  // namespace proxnewton
