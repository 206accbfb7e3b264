// Softplus is the logistic loss of the label -1.
#include "problems/losses/softplus.hpp"

#include "core/kernels/samples.hpp"

namespace proxnewton {

Softplus::Softplus(const arma::vec& t)
    : value(t.n_elem, arma::fill::none),
      first(t.n_elem, arma::fill::none),
      second(t.n_elem, arma::fill::none) {
  const std::vector<double> labels(t.n_elem, -1.0);
  kernels::logistic_terms(t.memptr(), labels.data(), t.n_elem, value.memptr(),
                          {first.memptr(), second.memptr()});
}

arma::vec softplus_conjugate(const arma::vec& p) {
  const std::vector<double> labels(p.n_elem, -1.0);
  arma::vec values(p.n_elem, arma::fill::none);
  kernels::logistic_conjugates(p.memptr(), labels.data(), p.n_elem, values.memptr());
  return values;
}

}  // namespace proxnewton
