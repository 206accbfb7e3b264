#include <proxnewton/graph_edges.hpp>

#include "core/registry/messages.hpp"

namespace proxnewton {

std::vector<Edge> sparse_edges(const arma::sp_mat& precision) {
  if (!precision.is_square()) {
    throw InputError("a precision matrix is square, but this one is " +
                     shape_text(precision.n_rows, precision.n_cols));
  }
  arma::vec roots(precision.n_rows, arma::fill::none);
  for (Index j = 0; j < roots.n_elem; ++j) roots[j] = std::sqrt(precision(j, j));
  std::vector<Edge> found;
  for (auto entry = precision.begin(); entry != precision.end(); ++entry) {
    if (entry.row() >= entry.col()) continue;
    const double scale = roots[entry.row()] * roots[entry.col()];
    if (!(scale > 0)) throw InputError("a precision matrix has a positive diagonal");
    found.push_back({entry.row(), entry.col(), *entry, -*entry / scale});
  }
  std::stable_sort(found.begin(), found.end(), [](const Edge& a, const Edge& b) {
    return std::abs(a.partial_correlation) > std::abs(b.partial_correlation);
  });
  return found;
}

std::vector<Edge> edges(const arma::mat& precision) {
  return sparse_edges(arma::sp_mat(precision));
}

std::string edge_row(const Edge& edge, const Model& names) {
  return csv_cell(row_name(names, edge.first)) + ',' + csv_cell(row_name(names, edge.second)) +
         ',' + exact_text(edge.partial_correlation) + ',' + exact_text(edge.precision);
}

std::string edges_csv(const Model& model) {
  std::string table = std::string(kEdgeHeader) + '\n';
  for (const Edge& edge : edges(model.coefficients)) table += edge_row(edge, model) + '\n';
  return table;
}

}  // namespace proxnewton
