// The graphical lasso with a sparse result, on a chain of variables.
#include <proxnewton/graph_edges.hpp>
#include <proxnewton/sparse_graph.hpp>

namespace pn = proxnewton;

int main() {
  arma::arma_rng::set_seed(1);
  arma::mat x(200, 1000, arma::fill::randn);
  for (pn::Index j = 1; j < x.n_cols; ++j) x.col(j) += 0.6 * x.col(j - 1);

  const pn::Fit fit = pn::solve_sparse_graph({.samples = x, .standardize = true}, "l1", 0.4);
  const arma::sp_mat precision = pn::sparse_solution(fit);
  std::cout << pn::sparse_edges(precision).size() << " edges; " << fit.message << '\n';
  return fit.converged() ? 0 : 1;
}
