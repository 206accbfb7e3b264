#pragma once

#include <proxnewton/cross_validation.hpp>

namespace proxnewton {

// Of a precision matrix: n times its loss, plus log n + 4 gamma log p for each edge.
class ExtendedBic {
 public:
  // Throws InputError where n is unknown or gamma is invalid.
  ExtendedBic(const Data& data, const ValidationSettings& validation);

  double score(const Fit& fit, double loss) const;
  // Of fits that were made with this loss.
  arma::rowvec scores(SmoothFunction& loss, const std::vector<Fit>& fits) const;

 private:
  double samples_;
  double gamma_;
};

}  // namespace proxnewton
