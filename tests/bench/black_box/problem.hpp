// A problem that is known only by its value and gradient, under an l1 penalty or between bounds.
#pragma once

#include <proxnewton/proxnewton.hpp>

namespace black_box {

namespace pn = proxnewton;

struct Problem {
  arma::vec start;
  // Returns the value, and fills the gradient, which has the right size. Empty where `map` is set.
  std::function<double(const arma::vec& x, arma::vec& gradient)> smooth = {};
  // The weight of the l1 norm. Where it is zero, the bounds apply.
  double lambda = 0;
  double lower = -pn::kInfinity;
  double upper = pn::kInfinity;
  // For |A x - b|^2 / 2, which proxnewton gets through make_composition.
  pn::LinearMap map = {};
  arma::vec b = {};
  bool convex = true;
};

// Each problem draws its data from Armadillo's generator when it is made.
using Catalog = std::vector<std::pair<std::string, Problem (*)()>>;

Catalog l1_problems();
Catalog bounded_problems();
Catalog map_problems();

// A vector in which about `share` of the entries are standard normal, and the others zero.
inline arma::vec spikes(arma::uword size, double share) {
  return arma::randn(size) % arma::conv_to<arma::vec>::from(arma::randu(size) < share);
}

// Indices below `count`, where index i has a chance of about 1 / i, as words in a text do.
inline arma::umat zipf_indices(arma::uword rows, arma::uword columns, double count) {
  const arma::mat draws = arma::randu(rows, columns);
  return arma::conv_to<arma::umat>::from(arma::exp(draws * std::log(count)) - 1);
}

// Two passes of a mean over three pixels, down and across a square image. It is its own adjoint.
inline arma::mat blurred(const arma::mat& pixels, arma::uword side) {
  arma::mat u = arma::reshape(pixels, side, side);
  for (int pass = 0; pass < 4; ++pass) u = ((arma::shift(u, 1) + u + arma::shift(u, -1)) / 3).t();
  return u.as_col();
}

}  // namespace black_box
