#include "problems/penalties/shared/folded_concave.hpp"

#include <proxnewton/registry.hpp>
#include <proxnewton/separable_penalty.hpp>

#include "core/numeric/scan.hpp"
#include "core/separable/concave_terms.hpp"
#include "core/separable/coordinate_terms.hpp"
#include "problems/penalties/shared/layouts.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

class FoldedConcavePenalty : public ProxOperator,
                             public ConcaveSplit,
                             public ConcaveTerms,
                             public LargestLambda {
 public:
  FoldedConcavePenalty(double bend, double flat, const Options& options)
      : bend_(bend), flat_(flat), options_(options) {
    Options shared{{"diagonal", options.flag("diagonal")}};
    for (const char* name : {"factors", "lower", "upper"}) {
      if (options.has(name)) shared.set(name, options.matrix(name));
    }
    l1_ = std::static_pointer_cast<SeparablePenalty>(make_penalty({"l1", shared}));
  }

  void prepare(const Layout& layout) override {
    l1_->prepare(layout);
    terms_ = CoordinateTerms(options_, layout);
  }

  double value(const arma::mat& x, double lambda) const override {
    if (!terms_.contains(x)) return kInfinity;
    double sum = 0;
    for_each_nonzero(x, [&](Index j) { sum += cost(std::abs(x[j]), threshold(j, lambda)); });
    return sum;
  }

  void prox(arma::mat& z, double step, double lambda) const override {
    for (Index j = 0; j < z.n_elem; ++j) {
      const double size = best_size(std::abs(z[j]), step, threshold(j, lambda));
      const double free = size == 0 ? 0 : std::copysign(size, z[j]);
      z[j] = best_within(terms_.bounds(j), free, z[j], step, threshold(j, lambda));
    }
  }

  const ProxOperator& convex_part() const override { return *l1_; }

  double concave_part(const arma::mat& x, double lambda, arma::mat* gradient) const override {
    if (gradient != nullptr) gradient->zeros(x.n_rows, x.n_cols);
    double sum = 0;
    for_each_nonzero(x, [&](Index j) {
      const Term term = concave_term(x[j], threshold(j, lambda));
      sum += term.value;
      if (gradient != nullptr) (*gradient)[j] = term.slope;
    });
    return sum;
  }

  double concave_terms(std::span<const Index> coordinates, const double* repeats,
                       const double* values, double lambda, double* slopes) const override {
    double sum = 0;
    for (Index k = 0; k < coordinates.size(); ++k) {
      const Term term = concave_term(values[k], threshold(coordinates[k], lambda));
      sum += repeats[k] * term.value;
      if (slopes != nullptr) slopes[k] = repeats[k] * term.slope;
    }
    return sum;
  }

  double largest_lambda(const arma::mat& gradient) const override {
    return l1_->largest_lambda(gradient);
  }

 private:
  struct Term {
    double value = 0;
    double slope = 0;
  };
  // p(|x|; t) - t |x|.
  Term concave_term(double x, double t) const {
    const double size = std::abs(x);
    if (size <= weighted(bend_, t)) return {};
    return {-l1_excess(std::min(size, flat_ * t), t) - weighted(t, std::max(size - flat_ * t, 0.0)),
            -std::copysign(std::min(past_bend(size, t) / (flat_ - bend_), t), x)};
  }

  double threshold(Index j, double lambda) const { return weighted(lambda, terms_.factor(j)); }
  double past_bend(double size, double t) const { return std::max(size - weighted(bend_, t), 0.0); }
  // The gap between the l1 term and the penalty, t size - p(size), for size <= flat t.
  double l1_excess(double size, double t) const {
    return past_bend(size, t) * past_bend(size, t) / (2 * (flat_ - bend_));
  }
  double cost(double size, double t) const {
    size = std::min(size, flat_ * t);
    return t * size - l1_excess(size, t);
  }

  // The global minimizer of step p(x) + (x - z)^2 / 2, for z >= 0. Under a long step the middle
  // piece is concave, and the better of the outer two wins.
  double best_size(double z, double step, double t) const {
    const double shrunk = std::max(z - step * t, 0.0);
    const double span = flat_ - bend_;
    if (step < span) {
      return z >= flat_ * t ? z : shrunk + past_bend(shrunk, t) * step / (span - step);
    }
    if (z < flat_ * t) return std::min(shrunk, weighted(bend_, t));
    const double near = std::min(shrunk, bend_ * t);
    return step * cost(near, t) + (z - near) * (z - near) / 2 < step * cost(z, t) ? near : z;
  }

  // The same within bounds, given the minimizer without them. The middle piece may be concave, so
  // the lowest points of the outer two and the bounds themselves compete.
  double best_within(Interval bounds, double free, double z, double step, double t) const {
    const auto clip = [&](double x) { return std::clamp(x, bounds.lower, bounds.upper); };
    double best = clip(free);
    if (best == free || step < flat_ - bend_) return best;
    const auto objective = [&](double x) {
      return step * cost(std::abs(x), t) + (x - z) * (x - z) / 2;
    };
    const double near = std::min(std::abs(soft_threshold(z, step * t)), weighted(bend_, t));
    for (const double x : {clip(std::copysign(near, z)), clip(z), bounds.lower, bounds.upper}) {
      if (std::isfinite(x) && objective(x) < objective(best)) best = x;
    }
    return best;
  }

  double bend_;
  double flat_;
  Options options_;
  CoordinateTerms terms_;
  std::shared_ptr<SeparablePenalty> l1_;
};

}  // namespace

std::shared_ptr<ProxOperator> make_folded_concave(double bend, double flat,
                                                  const Options& options) {
  return std::make_shared<FoldedConcavePenalty>(bend, flat, options);
}

std::vector<OptionSpec> folded_concave_specs(double gamma, double least) {
  return separable_specs(
      {"factors", "lower", "upper", "diagonal"},
      {OptionSpec::number("gamma", gamma, Bounds::above(least),
                          "The penalty is flat from gamma lambda factor_j on.")});
}

}  // namespace proxnewton
