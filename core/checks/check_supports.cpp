// Checks a penalty's Supports against value() and prox().
#include "core/checks/penalty_checker.hpp"
#include "core/numeric/scan.hpp"
#include "core/separable/blocks.hpp"

namespace proxnewton {

// Finds the mapping of z by working sets, from another point of the domain: each round adds the
// newcomers, and takes the mapping on the set. Once there are none, the point must be the sample's.
void PenaltyChecker::check_supports(const Supports& supports, const Sample& s) {
  arma::mat x = mapped(-s.z, s.step, lambda_);
  std::set<Index> set{0};
  for_each_nonzero(x, [&](Index j) { set.insert(j); });
  const double slack = trial_.tolerance * (length(s.z) + length(s.x));
  for (Index size = 0; size < set.size();) {
    size = set.size();
    const arma::uvec coordinates(std::vector<Index>(set.begin(), set.end()));
    const std::unique_ptr<ProxOperator> part = supports.on_support(coordinates);
    if (!require(part && (h_.as<TiedFaces>() == nullptr || part->as<TiedFaces>() != nullptr),
                 "on_support() loses a capability")) {
      return;
    }
    arma::mat some = entries_at(s.z, coordinates);
    part->prox(some, s.step, lambda_);
    x.zeros();
    for (Index k = 0; k < size; ++k) x[coordinates[k]] = some(k);
    const double value = h_.value(x, lambda_);
    require_near(part->value(some, lambda_), value, trial_.tolerance * std::abs(value),
                 "on_support() has another value()");
    for (const Index j : supports.newcomers(x, (x - s.z) / s.step, lambda_, 1)) {
      if (!require(j < x.n_elem && x[j] == 0, "newcomers() lists what is no zero")) return;
      set.insert(j);
    }
  }
  require_near(x, s.x, slack,
               "newcomers() misses a coordinate, or on_support() has another prox()");
}

}  // namespace proxnewton
