#pragma once

#include <proxnewton/prox_operator.hpp>

namespace proxnewton {

// The entries of a vector of all variables at the face's coordinates.
arma::vec on_face(const Face& face, const arma::vec& all);

// The penalty's Hessian on the face, times v.
arma::vec face_curvature_times(const Face& face, const arma::vec& v);

// The coordinates and curvature of the face without its pinned places.
Face unpinned(const Face& face, const std::vector<bool>& pinned);

}  // namespace proxnewton
