#pragma once

#include <proxnewton/smooth_function.hpp>

namespace proxnewton {

// The coordinates of a reduced point, which holds some blocks of the whole point and its
// intercepts.
//
// The blocks fill whole rows, so the reduced point is a matrix with as many columns. Its penalized
// entries follow each other block by block, as Separable::restricted has them. So with several
// columns a reduced column is no output, except in the intercepts' row.
class Numbering {
 public:
  Numbering(const Shape& whole, Blocks blocks);

  const Shape& whole() const { return whole_; }
  const Shape& shape() const { return shape_; }
  // In the whole penalty's coordinates.
  const Blocks& blocks() const { return blocks_; }

  // The whole point's coordinate for each of the reduced one.
  const arma::uvec& places() const { return places_; }

  // Both throw where the matrix has another shape. write() leaves all other entries alone.
  arma::mat narrowed(const arma::mat& whole) const;
  void write(const arma::mat& reduced, arma::mat& whole) const;
  // With zeros in all other entries.
  arma::mat widened(const arma::mat& reduced) const;

 private:
  Shape whole_;
  Shape shape_;
  Blocks blocks_;
  arma::uvec places_;
};

}  // namespace proxnewton
