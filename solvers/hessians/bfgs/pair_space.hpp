// The space in which BFGS keeps its pairs, and the diagonal from which it starts.
#pragma once

#include <proxnewton/hessian.hpp>

namespace proxnewton {

// All variables, so that the pairs outlast any change of the subproblem's subspace. A first
// subspace that has them all keeps its order.
class PairSpace {
 public:
  // Moves on to a subspace. Returns whether the whole space is new, which voids all pairs.
  bool enter(const Subspace& part);

  // Makes a subspace the whole space. Returns each of its variables' place in the last one, or
  // `absent`. Nothing where the two are the same.
  std::optional<arma::uvec> become(const Subspace& part, Index absent);

  const Subspace& whole() const { return whole_; }
  // Whether the whole space's variables are the entries of the point, in their own order.
  bool is_point() const { return is_point_; }
  // Whether the present subspace is the whole space.
  bool all() const { return all_; }
  // The count of its variables, and where each lies in the whole space.
  Index size() const { return all_ ? whole_.size() : places_.n_elem; }
  Index place(Index variable) const { return all_ ? variable : places_[variable]; }

 private:
  void set_whole(Subspace whole);

  Subspace whole_;
  bool is_point_ = false;
  bool all_ = false;
  arma::uvec places_;
  // The place of each coordinate of the point that is in the whole space. Made at the first need.
  arma::uvec place_of_;
};

// The multiple of the identity that has the size of the request's guess, as a diagonal on its
// subspace.
arma::vec identity_guess(const HessianRequest& request);

// Takes entries of a diagonal, up to a common factor, from a guess on the present subspace. Zero
// stands for an entry that is not known yet. Known entries are kept while their ratios to the guess
// are within a factor of two of each other. Returns whether known entries changed.
bool follow_guess(const PairSpace& space, const arma::vec& guess, arma::vec& diagonal);

}  // namespace proxnewton
