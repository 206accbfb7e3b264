// The Hessians that remember one step: `spectral`, `diagonal` and `sr1`. Their diagonal is constant
// within each block of the penalty, so that the subproblem has a closed form.
#include <proxnewton/registry.hpp>

#include "core/separable/block_metric.hpp"
#include "solvers/hessians/low_rank.hpp"
#include "solvers/hessians/secant.hpp"

namespace proxnewton {
namespace {

// diag(base) - u u', where u may be empty.
class RankOneCurvature : public LowRankCurvature, public RankOneForm {
 public:
  RankOneCurvature(arma::vec base, arma::vec u)
      : LowRankCurvature(u.empty() ? arma::vec() : arma::vec{-1.0}),
        diagonal_(std::move(base)),
        u_(std::move(u)) {}

  const arma::vec& base_diagonal() const override { return diagonal_; }
  const arma::vec& rank_one() const override { return u_; }
  double rank_one_sign() const override { return -1; }

 private:
  arma::vec make_base() const override { return diagonal_; }
  arma::mat make_factor() override { return {u_.memptr(), 1, u_.n_elem}; }

  arma::vec diagonal_;
  arma::vec u_;
};

class OneStepHessian : public HessianApprox, public IgnoresResidual {
 public:
  explicit OneStepHessian(bool tie_all) : tie_all_(tie_all) {}

  void start(Objective& objective) override { metric_.emplace(objective, tie_all_); }

  bool provides(std::string_view capability) const override {
    return capability == CoordinateUpdates::kName || capability == Preconditioning::kName ||
           capability == RankOneForm::kName;
  }

  Curvature& approximate(const HessianRequest& request) override {
    subspace_ = request.subspace;
    guess_ = equalized(request.diagonal_guess);
    Form form{guess_};
    if (!step_.empty()) {
      const arma::vec s = subspace_.values(step_);
      const arma::vec y = subspace_.reduce(change_);
      // Variables that have left the subspace may have taken the curvature with them.
      if (const auto measure = SecantMeasure::of(s, y, guess_); measure.curved())
        form = fit(s, y, measure);
    }
    form.base *= share_;
    form.u *= std::sqrt(share_);
    return curvature_.emplace(std::move(form.base), std::move(form.u));
  }

  bool update(const Iterate& from, const Iterate& to) override {
    arma::mat step = to.x - from.x;
    arma::mat change = to.gradient - from.gradient;
    const auto measure =
        SecantMeasure::of(subspace_.values(step), subspace_.reduce(change), guess_);
    if (measure.flat()) share_ = std::max(share_ / kFlatGrowth, kLeastShare);
    if (!measure.curved()) return false;
    step_ = std::move(step);
    change_ = std::move(change);
    share_ = 1;
    return true;
  }

 protected:
  struct Form {
    arma::vec base;
    arma::vec u;
  };
  virtual Form fit(const arma::vec& s, const arma::vec& y, const SecantMeasure& measure) const = 0;

  const arma::vec& guess() const { return guess_; }
  arma::vec equalized(const arma::vec& diagonal) const {
    const arma::vec repeats = subspace_.repeats();
    arma::vec weights = diagonal / repeats;
    if (metric_) metric_->equalize(subspace_.coordinates, weights);
    return weights % repeats;
  }

 private:
  bool tie_all_;
  std::optional<BlockMetric> metric_;
  Subspace subspace_;
  arma::vec guess_;
  arma::mat step_;
  arma::mat change_;
  // The share of the fitted matrix that H is. It falls while g is linear, which lengthens the
  // steps.
  static constexpr double kLeastShare = 1e-30;
  double share_ = 1;
  std::optional<RankOneCurvature> curvature_;
};

class SpectralHessian : public OneStepHessian {
 public:
  SpectralHessian() : OneStepHessian(true) {}

 private:
  Form fit(const arma::vec& /*s*/, const arma::vec& /*y*/,
           const SecantMeasure& measure) const override {
    return {measure.lower() * guess()};
  }
};

class DiagonalHessian : public OneStepHessian {
 public:
  DiagonalHessian() : OneStepHessian(false) {}

 private:
  // Each variable's own secant, held between the two spectral estimates.
  Form fit(const arma::vec& s, const arma::vec& y, const SecantMeasure& measure) const override {
    arma::vec diagonal = measure.lower() * guess();
    for (Index j = 0; j < s.n_elem; ++j) {
      if (s[j] == 0) continue;
      diagonal[j] = std::max(diagonal[j], std::min(y[j] / s[j], measure.upper() * guess()[j]));
    }
    return {equalized(diagonal)};
  }
};

class Sr1Hessian : public OneStepHessian {
 public:
  explicit Sr1Hessian(const Options& options)
      : OneStepHessian(false), shrink_(options.number("shrink")) {}

 private:
  // B - r r' / r's with r = B s - y. It is positive definite, as B exceeds the upper estimate.
  Form fit(const arma::vec& s, const arma::vec& y, const SecantMeasure& measure) const override {
    Form form{measure.upper() / shrink_ * guess(), arma::vec(s.n_elem, arma::fill::zeros)};
    for (Index j = 0; j < s.n_elem; ++j) {
      if (s[j] != 0) form.u[j] = form.base[j] * s[j] - y[j];
    }
    form.u /= std::sqrt(measure.upper() / shrink_ * measure.step - measure.product);
    return form;
  }

  double shrink_;
};

}  // namespace

void add_one_step_hessians(Registry& registry) {
  registry.add<SpectralHessian>(
      {"spectral",
       "A multiple of the identity, with the last step's curvature (Barzilai and Borwein). An "
       "intercept keeps a scale of its own."});
  registry.add<DiagonalHessian>(
      {"diagonal", "A diagonal matrix: the loss's own scales, corrected by the last step."});
  registry.add<Sr1Hessian>(
      {"sr1",
       "A diagonal matrix with one symmetric update of rank one, from the last step alone (Becker "
       "and Fadili).",
       {OptionSpec::number("shrink", 0.8, Bounds::between(0, 1),
                           "The diagonal's inverse, as a fraction of the spectral step.")}});
}

}  // namespace proxnewton
