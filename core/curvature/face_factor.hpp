#pragma once

#include <proxnewton/base.hpp>

#include "core/numeric/square_buffer.hpp"

namespace proxnewton {

// The Cholesky factor of a principal submatrix, updated as indices (its members) are added and
// removed. It is only a preconditioner, so it may lag behind changes in the matrix's entries.
template <class T>
class FaceFactor {
 public:
  // Writes the matrix's entries in the given rows of one column. Rows and columns are positions in
  // `members`. The matrix must have a unit diagonal.
  using Entries = std::function<void(Index column, std::span<const Index> rows, T* out)>;

  void clear() { members_.clear(); }

  // Makes the factor that of `members` (distinct numbers below `bound`), by updates or anew,
  // whichever is cheaper. `iterations` were spent with it since the last call. False on failure.
  bool cover(const arma::uvec& members, Index bound, Index iterations, const Entries& entries);

  // Member m is called numbers[m] from now on, or is removed if that is not below `bound`.
  void renumber(std::span<const Index> numbers, Index bound);

  // (L L')^-1 rhs, with one entry per member of the last cover().
  arma::vec solve(const arma::vec& rhs);

 private:
  static constexpr Index kRemoved = std::numeric_limits<Index>::max();

  bool rebuild(const arma::uvec& members, const Entries& entries);
  void remove(Index row);
  bool append(const arma::uvec& members, const std::vector<Index>& added, const Entries& entries);

  SquareBuffer<T> factor_;
  // For each row of the factor: its member, and that member's position in the last cover(). A
  // removed member leaves a row of the identity.
  std::vector<Index> members_;
  std::vector<Index> places_;
  T ridge_ = 0;
  double wasted_work_ = 0;
};

}  // namespace proxnewton
