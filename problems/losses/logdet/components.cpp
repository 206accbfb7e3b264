#include "problems/losses/logdet/components.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

std::vector<arma::uvec> independent_variables(const CovarianceMatrix& covariance,
                                              const Thresholds& thresholds) {
  // A smaller problem costs more to set up than to solve.
  constexpr Index kSmallestSet = 32;
  const Index order = covariance.order();
  std::vector<bool> seen(order);
  std::vector<arma::uvec> sets;
  std::vector<Index> bundle;
  const auto close = [&](std::vector<Index>& variables) {
    std::sort(variables.begin(), variables.end());
    sets.emplace_back(std::exchange(variables, {}));
  };
  for (Index root = 0; root < order; ++root) {
    if (seen[root]) continue;
    seen[root] = true;
    std::vector<Index> component{root};
    for (Index next = 0; next < component.size() && component.size() < order; ++next) {
      const Index j = component[next];
      const double* factors =
          thresholds.factors == nullptr ? nullptr : thresholds.factors + j * order;
      for_each_outside(covariance.column(j), {-thresholds.level, thresholds.level, factors},
                       nullptr, order, [&](Index i) {
                         if (!seen[i]) component.push_back(i);
                         seen[i] = true;
                       });
    }
    if (component.size() >= kSmallestSet) close(component);
    bundle.insert(bundle.end(), component.begin(), component.end());
    if (bundle.size() >= kSmallestSet) close(bundle);
  }
  if (!bundle.empty()) close(bundle);
  return sets;
}

}  // namespace proxnewton
