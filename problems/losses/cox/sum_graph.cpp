#include "problems/losses/cox/sum_graph.hpp"

#include <proxnewton/vectorized.hpp>

namespace proxnewton {

void SumGraph::finish() {
  const auto key = [&](const Edge& edge) { return std::min(edge.from, terms_); };
  std::ranges::stable_sort(edges_, {}, key);
  term_edges_ = std::ranges::lower_bound(edges_, terms_, {}, key) - edges_.begin();
}

// As a rule the eta lie close enough together for one unit to serve all nodes.
std::optional<SumGraph::Units> SumGraph::common_units(const arma::mat& eta,
                                                      const Ranks& ranks) const {
  constexpr double kWidestSpread = 40;
  double lowest = kInfinity;
  double highest = -kInfinity;
  const double* values = eta.memptr();
#pragma omp simd reduction(min : lowest) reduction(max : highest) simdlen(8)
  for (Index i = 0; i < terms_; ++i) {
    lowest = values[i] < lowest ? values[i] : lowest;
    highest = values[i] > highest ? values[i] : highest;
  }
  std::array<double, 2> ends{highest, -lowest};
  ranks.max(ends);
  highest = ends[0];
  if (!(highest + ends[1] <= kWidestSpread)) return std::nullopt;
  Units out{arma::vec(nodes_, arma::fill::value(highest)),
            arma::vec(edges_.size(), arma::fill::none)};
  arma::vec of_terms(out.factor.memptr(), term_edges_, false, true);
  for (Index e = 0; e < term_edges_; ++e) of_terms[e] = values[edges_[e].from] - highest;
  exp_in_place(of_terms);
  std::fill(out.factor.begin() + term_edges_, out.factor.end(), 1);
  return out;
}

SumGraph::Units SumGraph::units(const arma::mat& eta, std::span<const Index> shared,
                                const Ranks& ranks) const {
  const Ranks sharing = shared.empty() ? Ranks() : ranks;
  if (std::optional<Units> common = common_units(eta, sharing)) return std::move(*common);
  Units out{arma::vec(nodes_, arma::fill::value(-kInfinity)),
            arma::vec(edges_.size(), arma::fill::none)};
  std::copy(eta.begin(), eta.end(), out.exponent.begin());
  for (const Edge& edge : edges_) {
    out.exponent[edge.to] = std::max(out.exponent[edge.to], out.exponent[edge.from]);
  }
  std::vector<double> largest(shared.size());
  for (Index k = 0; k < shared.size(); ++k) largest[k] = out.exponent[shared[k]];
  sharing.max(largest);
  for (Index k = 0; k < shared.size(); ++k) out.exponent[shared[k]] = largest[k];
  for (Index e = 0; e < edges_.size(); ++e) {
    out.factor[e] = out.exponent[edges_[e].from] - out.exponent[edges_[e].to];
  }
  exp_in_place(out.factor);
  return out;
}

}  // namespace proxnewton
