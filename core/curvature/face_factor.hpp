#pragma once

#include <proxnewton/base.hpp>

#include "core/numeric/square_buffer.hpp"

namespace proxnewton {

// The Cholesky factor of a principal submatrix whose members come and go. It serves as a
// preconditioner, so it may be a little out of date.
template <class T>
class FaceFactor {
 public:
  // Writes the entries of the matrix in the given rows of one column, each a place in `members`.
  // The diagonal is 1.
  using Entries = std::function<void(Index column, std::span<const Index> rows, T* out)>;

  void clear() { members_.clear(); }

  // Makes the factor that of `members` (distinct numbers below `bound`), by updates or anew,
  // whichever is cheaper. `iterations` were spent with it since the last call. False on failure.
  bool cover(const arma::uvec& members, Index bound, Index iterations, const Entries& entries);

  // One entry per member of the last cover().
  arma::vec solve(const arma::vec& rhs);

 private:
  static constexpr Index kGone = std::numeric_limits<Index>::max();

  bool rebuild(const arma::uvec& members, const Entries& entries);
  void remove(Index row);
  bool append(const arma::uvec& members, const std::vector<Index>& added, const Entries& entries);

  SquareBuffer<T> factor_;
  // For each row of the factor: its member, and the member's place in the last cover(). A member
  // that has gone leaves a row of the identity.
  std::vector<Index> members_;
  std::vector<Index> places_;
  T ridge_ = 0;
  double wasted_work_ = 0;
};

}  // namespace proxnewton
