#include "solvers/graph/graph_plan.hpp"

#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

std::string gigabyte_text(double bytes) { return text(bytes / 1e9, 3) + " GB"; }

}  // namespace

GraphMemory::GraphMemory(const DataMatrix& samples, double bytes, Index fits)
    : bytes_(bytes),
      order_(static_cast<double>(samples.columns())),
      bytes_per_edge_(bytes_per_edge(fits)),
      free_(bytes - least_bytes(samples, fits)) {
  if (free_ > 0) return;
  throw InputError("the problem is too large: its " +
                   shape_text(samples.rows(), samples.columns()) + " samples need at least " +
                   gigabyte_text(bytes - free_) +
                   " for a sparse graph, but the limit on memory is " + gigabyte_text(bytes));
}

double GraphMemory::least_bytes(const DataMatrix& samples, Index fits) {
  return static_cast<double>(samples.columns()) *
         (kBytesPerValue * static_cast<double>(samples.rows()) + bytes_per_edge(fits));
}

Index GraphMemory::column_entries() const {
  return static_cast<Index>(std::clamp(free_ * 3 / 8 / kBytesPerColumnEntry / order_, 1.0, order_));
}

void GraphMemory::refuse(double lambda, double pairs, double fitting_lambda) const {
  // Rounding to three digits must not take the named lambda under the fitting one.
  constexpr double kRoundingRoom = 1.006;
  throw InputError(
      "the graph is too large: at lambda " + text(lambda) + " it would start from about " +
      text(pairs, 2) + " pairs of variables, and the limit on memory is " + gigabyte_text(bytes_) +
      ". A lambda of " + text(kRoundingRoom * fitting_lambda, 3) + " or more would fit");
}

double fitting_lambda(const PairCensus& census, const GraphMemory& memory) {
  // The census may undercount the list by this factor.
  constexpr double kUndercount = 1.5;
  return std::max(census.level_for(memory.most_edges()),
                  census.level_for(memory.most_listed() / kUndercount) / kHighestThreshold);
}

double automatic_floor(const PairCensus& census, const GraphMemory& memory, Index order) {
  constexpr double kPairsPerVariable = 8;
  return std::max(census.level_for(kPairsPerVariable * static_cast<double>(order)),
                  fitting_lambda(census, memory));
}

double list_threshold(const PairCensus& census, const GraphMemory& memory, Index order,
                      double lambda) {
  constexpr double kLowestThreshold = 0.5;
  // The list may hold this many pairs per variable, and this many per pair above lambda.
  constexpr double kListedPerVariable = 32;
  constexpr double kListedPerEdge = 6;
  const double edges = census.pairs_above(lambda);
  if (const double least = fitting_lambda(census, memory); lambda < least) {
    memory.refuse(lambda, edges, least);
  }
  const double listed =
      std::min(kListedPerVariable * static_cast<double>(order) + kListedPerEdge * edges,
               memory.most_listed() / 2);
  return std::clamp(census.level_for(listed), kLowestThreshold * lambda,
                    kHighestThreshold * lambda);
}

double dense_graph_cost(Index order) {
  constexpr double kOperationsPerEntry = 150;
  return kOperationsPerEntry * std::pow(static_cast<double>(order), 2);
}

// With d neighbours whose squared correlations add up to b, each step away from a variable has d
// times the entries of W, and b times their square. A column ends where that is about the root of
// the tolerance. For a b near 1 it never does, and takes many iterations too.
double sparse_graph_cost(const CentredSamples& samples, const PairCensus& census, double lambda,
                         double tolerance) {
  constexpr double kPassesOverColumn = 500;
  constexpr double kHighestDecay = 0.9;
  const auto order = static_cast<double>(samples.order());
  const double variance = samples.variance(samples.order() / 2);
  const double decay = census.excess_square(lambda) / (variance * variance);
  const double degree = 1 + 2 * census.pairs_above(lambda) / order;
  if (!(decay < kHighestDecay)) return kInfinity;
  const double steps = std::log(std::sqrt(tolerance)) / std::log(decay);
  return kPassesOverColumn * order * degree * std::min(std::pow(degree, steps), order);
}

}  // namespace proxnewton
