// What a sparse graphical lasso has achieved, in a form that can be saved.
#pragma once

#include <deque>
#include <proxnewton/path.hpp>

#include "core/graph/square_columns.hpp"
#include "core/graph/tile_pass.hpp"

namespace proxnewton {

// A fit whose precision matrix is an upper triangle, with the variables of CentredSamples.
struct GraphFit : Report {
  double lambda = 0;
  SquareColumns<double> precision;
};

struct GraphState {
  PairList list;
  bool penalizes_diagonal = true;
  // In the order of the lambdas. The last may be under way.
  std::deque<GraphFit> fits;
};

// The bytes have a checksum, and keep no history of iterations.
std::string saved_graph_state(const GraphState& state, const CentredSamples& samples);

// Throws InputError for bytes that are damaged, or from other samples.
GraphState restored_graph_state(std::string_view bytes, const CentredSamples& samples);

}  // namespace proxnewton
