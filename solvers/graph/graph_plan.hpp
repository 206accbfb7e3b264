// How a sparse graphical lasso spends its memory, decided before the pass over S.
#pragma once

#include <proxnewton/path.hpp>

#include "core/graph/pair_census.hpp"

namespace proxnewton {

// Of what the samples and the diagonal leave, the pattern gets a half, the list of large pairs an
// eighth, and the columns of the inverse the rest.
class GraphMemory {
 public:
  // Throws InputError where the samples alone do not fit.
  GraphMemory(const DataMatrix& samples, double bytes, Index fits);
  static double least_bytes(const DataMatrix& samples, Index fits);

  double most_edges() const { return free_ / 2 / bytes_per_edge_; }
  double most_listed() const { return free_ / 8 / kBytesPerListed; }
  Index column_entries() const;

  // Throws the InputError for a lambda that needs too many pairs.
  [[noreturn]] void refuse(double lambda, double pairs, double fitting_lambda) const;

 private:
  // A copy in each precision, beside the data's own.
  static constexpr double kBytesPerValue = 20;
  // The driver's vectors, the pattern, the entries of W on it and Theta's copies.
  static constexpr double kBytesPerEdge = 400;
  // Both triangles, with their coordinates.
  static constexpr double kBytesPerEdgeOfFit = 32;
  // With the room in which the list grows.
  static constexpr double kBytesPerListed = 24;
  // The stored column, and at most half of it again in the Hessian.
  static constexpr double kBytesPerColumnEntry = 18;

  static double bytes_per_edge(Index fits) {
    return kBytesPerEdge + kBytesPerEdgeOfFit * static_cast<double>(fits);
  }

  double bytes_;
  double order_;
  double bytes_per_edge_;
  double free_;
};

inline Index lambda_count(const PathSettings& path) {
  return path.lambdas.empty() ? path.count : path.lambdas.n_elem;
}

// The least lambda whose pairs fit.
double fitting_lambda(const PairCensus& census, const GraphMemory& memory);

// The lambda under which an automatic_ratio() does not go.
double automatic_floor(const PairCensus& census, const GraphMemory& memory, Index order);

// The threshold of the list for this lambda and all above it. The lower it is, the less accurate
// the columns of W may be. Throws InputError where the lambda does not fit.
double list_threshold(const PairCensus& census, const GraphMemory& memory, Index order,
                      double lambda);

// The threshold is at most this share of lambda.
inline constexpr double kHighestThreshold = 0.95;

// Estimates of a solve's operations, beyond the pass over S that both forms make.
double dense_graph_cost(Index order);
double sparse_graph_cost(const CentredSamples& samples, const PairCensus& census, double lambda,
                         double tolerance);

}  // namespace proxnewton
