#include "subsolvers/faces/face_algebra.hpp"

namespace proxnewton {

arma::vec on_face(const Face& face, const arma::vec& all) {
  arma::vec some(face.coordinates.n_elem, arma::fill::none);
  for (Index k = 0; k < some.n_elem; ++k) some[k] = all[face.coordinates[k]];
  return some;
}

arma::vec face_curvature_times(const Face& face, const arma::vec& v) {
  arma::vec product = face.curvature % v;
  for (const Face::Downdate& downdate : face.downdates) {
    double along = 0;
    for (Index k = 0; k < downdate.u.n_elem; ++k) along += downdate.u[k] * v[downdate.first + k];
    for (Index k = 0; k < downdate.u.n_elem; ++k) {
      product[downdate.first + k] -= along * downdate.u[k];
    }
  }
  return product;
}

Face unpinned(const Face& face, const std::vector<bool>& pinned) {
  std::vector<Index> coordinates;
  std::vector<double> curvature;
  std::vector<Index> new_place;
  for (Index k = 0; k < pinned.size(); ++k) {
    new_place.push_back(coordinates.size());
    if (pinned[k]) continue;
    coordinates.push_back(face.coordinates[k]);
    curvature.push_back(face.curvature[k]);
  }
  Face free{.coordinates = arma::uvec(coordinates), .curvature = arma::vec(curvature)};
  for (const Face::Downdate& downdate : face.downdates) {
    std::vector<double> u;
    for (Index k = 0; k < downdate.u.n_elem; ++k) {
      if (!pinned[downdate.first + k]) u.push_back(downdate.u[k]);
    }
    if (!u.empty()) free.downdates.push_back({new_place[downdate.first], arma::vec(u)});
  }
  return free;
}

}  // namespace proxnewton
