/// \file
/// The edges of a precision matrix that is too large for a dense copy.
#pragma once

#include <proxnewton/model.hpp>

namespace proxnewton {

/// As edges().
PROXNEWTON_API std::vector<Edge> sparse_edges(const arma::sp_mat& precision);

/// The header of edges_csv(), and one of its rows, without their line ends. `names` serves only for
/// row_name(), so its coefficients need no columns.
inline constexpr std::string_view kEdgeHeader = "first,second,partial_correlation,precision";
PROXNEWTON_API std::string edge_row(const Edge& edge, const Model& names);

}  // namespace proxnewton
