#include "core/graph/forest_guess.hpp"

namespace proxnewton {
namespace {

// An edge's part of T.
struct ForestEdge {
  ForestEdge(double first_variance, double second_variance, double covariance)
      : across(-covariance / (first_variance * second_variance - covariance * covariance)),
        first(-across * covariance / first_variance),
        second(-across * covariance / second_variance) {}

  double across;
  double first;
  double second;
};

}  // namespace

arma::vec forest_guess(const ForestInput& at) {
  arma::vec guess = at.theta;
  at.pattern.for_each([&](Index i, Index j, Index k) {
    if (i == j) guess[k] += 1 / at.z[k] - 1 / at.w[k];
    if (i == j || at.z[k] == at.w[k]) return;
    const Index first = at.pattern.last_place(i);
    const Index second = at.pattern.last_place(j);
    const ForestEdge from(at.w[first], at.w[second], at.w[k]);
    const ForestEdge to(at.z[first], at.z[second], at.z[k]);
    guess[k] += to.across - from.across;
    if (guess[k] * (at.z[k] - at.pattern.values[k]) <= 0) guess[k] = 0;
    if (guess[k] == 0 && at.theta[k] == 0) return;
    guess[first] += to.first - from.first;
    guess[second] += to.second - from.second;
  });
  return guess;
}

// Kruskal's method. An edge is left out by making Z equal to W there.
arma::vec spanning_forest_guess(ForestInput at) {
  struct Link {
    double strength;
    Index first, second, place;
  };
  std::vector<Link> links;
  at.pattern.for_each([&](Index i, Index j, Index k) {
    const double variances = at.z[at.pattern.last_place(i)] * at.z[at.pattern.last_place(j)];
    if (i != j) links.push_back({at.z[k] * at.z[k] / variances, i, j, k});
  });
  std::stable_sort(links.begin(), links.end(),
                   [](const Link& a, const Link& b) { return a.strength > b.strength; });
  std::vector<Index> parents(at.pattern.order());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](Index j) {
    while (parents[j] != j) j = parents[j] = parents[parents[j]];
    return j;
  };
  for (const Link& link : links) {
    const Index first = root(link.first);
    const Index second = root(link.second);
    if (first == second) at.z[link.place] = at.w[link.place];
    parents[first] = second;
  }
  return forest_guess(at);
}

}  // namespace proxnewton
