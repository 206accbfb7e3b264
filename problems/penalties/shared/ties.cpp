#include "problems/penalties/shared/ties.hpp"

namespace proxnewton {

void TieBuilder::add(Index coordinate, double sign, double normal, double curvature) {
  starts_.push_back(coordinates_.size());
  normal_.push_back(normal);
  curvature_.push_back(curvature);
  join(coordinate, sign);
}

void TieBuilder::join(Index coordinate, double sign) {
  coordinates_.push_back(coordinate);
  signs_.push_back(std::copysign(1.0, sign));
}

void TieBuilder::downdate(arma::vec u) {
  const Index first = starts_.size() - u.n_elem;
  downdates_.push_back({first, std::move(u)});
}

TiedFace TieBuilder::finish() {
  const auto unless_zero = [](const std::vector<double>& values) {
    const bool zero = std::all_of(values.begin(), values.end(), [](double v) { return v == 0; });
    return zero ? arma::vec() : arma::vec(values);
  };
  starts_.push_back(coordinates_.size());
  return {{arma::uvec(coordinates_), arma::uvec(starts_)},
          arma::vec(signs_),
          unless_zero(normal_),
          unless_zero(curvature_),
          std::move(downdates_)};
}

TiedFace face_of_largest(const arma::mat& x, const arma::mat& heights) {
  const Index first = heights.index_max();
  TieBuilder face;
  face.add(first, x[first]);
  for (Index j = 0; j < x.n_elem; ++j) {
    if (j != first && heights[j] == heights[first]) face.join(j, x[j]);
  }
  for (Index j = 0; j < x.n_elem; ++j) {
    if (heights[j] != heights[first]) face.add(j);
  }
  return face.finish();
}

arma::mat run_indicators(Index length, Index count) {
  arma::mat runs(length * count, count, arma::fill::zeros);
  for (Index k = 0; k < count; ++k) std::fill_n(runs.colptr(k) + k * length, length, 1.0);
  return runs;
}

arma::uvec most_pressing_first(std::vector<Pressure> pressures) {
  std::sort(pressures.begin(), pressures.end(), std::greater<>());
  arma::uvec coordinates(pressures.size(), arma::fill::none);
  for (Index k = 0; k < coordinates.n_elem; ++k) coordinates[k] = pressures[k].second;
  return coordinates;
}

}  // namespace proxnewton
