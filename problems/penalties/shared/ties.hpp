// Collects the results of TiedFaces and of Supports.
#pragma once

#include <proxnewton/nonseparable.hpp>

namespace proxnewton {

class TieBuilder {
 public:
  // Begins a tie. `normal` and `curvature` are its entries of the face's.
  void add(Index coordinate, double sign = 1, double normal = 0, double curvature = 0);
  // Adds a coordinate to the last tie.
  void join(Index coordinate, double sign = 1);
  // Subtracts u u' from the Hessian, on the ties that were added last.
  void downdate(arma::vec u);
  TiedFace finish();

 private:
  std::vector<Index> coordinates_;
  std::vector<double> signs_;
  std::vector<Index> starts_;
  std::vector<double> normal_;
  std::vector<double> curvature_;
  std::vector<Face::Downdate> downdates_;
};

// The face of the largest of the `heights`, which are x or its sizes: those that are largest form
// one tie, and each other coordinate its own.
TiedFace face_of_largest(const arma::mat& x, const arma::mat& heights);

// A column for each of `count` consecutive runs of this length, with ones on the run.
arma::mat run_indicators(Index length, Index count);

// How hard a coordinate presses to leave zero, and the coordinate.
using Pressure = std::pair<double, Index>;
arma::uvec most_pressing_first(std::vector<Pressure> pressures);

}  // namespace proxnewton
