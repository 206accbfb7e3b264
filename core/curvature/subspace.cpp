#include <proxnewton/hessian.hpp>

namespace proxnewton {
namespace {

Index mirror_image(Index coordinate, Index order) {
  return coordinate / order + coordinate % order * order;
}

}  // namespace

arma::vec Subspace::values(const arma::mat& x) const {
  arma::vec out(size(), arma::fill::none);
  for (Index j = 0; j < size(); ++j) out[j] = x[coordinates[j]];
  return out;
}

void Subspace::assign(const arma::vec& values, arma::mat& x) const {
  for (Index j = 0; j < size(); ++j) {
    x[coordinates[j]] = values[j];
    if (mirrored) x[mirror_image(coordinates[j], shape.rows)] = values[j];
  }
}

arma::mat Subspace::embed(const arma::vec& v) const {
  arma::mat full(shape.rows, shape.columns, arma::fill::zeros);
  assign(v, full);
  return full;
}

arma::vec Subspace::reduce(const arma::mat& gradient) const {
  arma::vec out = values(gradient);
  for (Index j = 0; mirrored && j < size(); ++j) {
    const Index image = mirror_image(coordinates[j], shape.rows);
    if (image != coordinates[j]) out[j] += gradient[image];
  }
  return out;
}

arma::vec Subspace::repeats() const {
  arma::vec out(size(), arma::fill::ones);
  for (Index j = 0; mirrored && j < size(); ++j) {
    if (coordinates[j] % (shape.rows + 1) != 0) out[j] = 2;
  }
  return out;
}

}  // namespace proxnewton
