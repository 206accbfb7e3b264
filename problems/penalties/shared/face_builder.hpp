// Collects a Face, coordinate by coordinate.
#pragma once

#include <proxnewton/separable_penalty.hpp>

#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {

class FaceBuilder {
 public:
  void add(Index coordinate, const Piece& piece);
  // Subtracts u u' from the Hessian, on the coordinates that were added last.
  void downdate(arma::vec u);
  // Adds the coordinates in which l1 |x|_1 + l2 |x|_2 is smooth at x.
  void add_norms(std::span<const Index> coordinates, ConstEntries x, double l1, double l2);
  Face finish();

 private:
  std::vector<Index> coordinates_;
  std::vector<Piece> pieces_;
  std::vector<Face::Downdate> downdates_;
};

}  // namespace proxnewton
