#include "solvers/termination/flat_coordinates.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// So long a step maps a point this far out to the nearest minimizer of each term.
constexpr double kFlatProbe = 1e50;
constexpr double kMinimizingStep = 1e150;

DualBound scaled_conjugate(const PenaltyDual& dual, const arma::mat& v, double lambda) {
  const double scale = dual.dual_scale(v, lambda);
  return {scale, dual.conjugate(scale * v, lambda)};
}

class UnpenalizedDual : public ConstrainedDual {
 public:
  UnpenalizedDual(const PenaltyDual& dual, arma::uvec zeros)
      : dual_(dual), zeros_(std::move(zeros)) {}

  DualEquations dual_equations(const arma::mat& /*x*/, const arma::mat& /*v*/,
                               double /*lambda*/) const override {
    return {zeros_, {}};
  }
  DualBound dual_bound(const arma::mat& /*x*/, const arma::mat& v, double lambda) const override {
    return scaled_conjugate(dual_, v, lambda);
  }

 private:
  const PenaltyDual& dual_;
  arma::uvec zeros_;
};

class OneSidedDual : public ConstrainedDual {
 public:
  // Each term is least from `lowest` to `highest`.
  OneSidedDual(const PenaltyDual& dual, arma::mat lowest, arma::mat highest)
      : dual_(dual), lowest_(std::move(lowest)), highest_(std::move(highest)) {}

  DualEquations dual_equations(const arma::mat& x, const arma::mat& v,
                               double /*lambda*/) const override {
    std::vector<Index> zeros;
    for (Index j = 0; j < x.n_elem; ++j) {
      const bool inside = (flat_up(j) || flat_down(j)) && x[j] > lowest_[j] && x[j] < highest_[j];
      if (inside || has_wrong_sign(j, v[j])) zeros.push_back(j);
    }
    return {arma::uvec(zeros), {}};
  }

  DualBound dual_bound(const arma::mat& /*x*/, const arma::mat& v, double lambda) const override {
    for (Index j = 0; j < v.n_elem; ++j) {
      if (has_wrong_sign(j, v[j])) return {};
    }
    return scaled_conjugate(dual_, v, lambda);
  }

 private:
  bool flat_up(Index j) const { return highest_[j] > kFlatProbe / 2; }
  bool flat_down(Index j) const { return lowest_[j] < -kFlatProbe / 2; }
  bool has_wrong_sign(Index j, double v) const {
    return v > 0 ? flat_up(j) : v < 0 && flat_down(j);
  }

  const PenaltyDual& dual_;
  arma::mat lowest_;
  arma::mat highest_;
};

}  // namespace

std::unique_ptr<ConstrainedDual> flat_coordinates_dual(const ProxOperator& penalty, double lambda,
                                                       arma::SizeMat size) {
  const auto* dual = penalty.as<PenaltyDual>();
  if (dual == nullptr) return nullptr;
  if (std::optional<arma::uvec> free = dual->unpenalized(lambda)) {
    return std::make_unique<UnpenalizedDual>(*dual, std::move(*free));
  }
  const auto* separable = penalty.as<Separable>();
  if (separable == nullptr || !separable->elementwise()) return nullptr;
  arma::mat lowest(size, arma::fill::value(-kFlatProbe));
  arma::mat highest = -lowest;
  for (arma::mat* end : {&lowest, &highest}) {
    penalty.prox(*end, kMinimizingStep, lambda);
    if (arma::size(*end) != size || !all_finite(*end)) return nullptr;
  }
  return std::make_unique<OneSidedDual>(*dual, std::move(lowest), std::move(highest));
}

}  // namespace proxnewton
