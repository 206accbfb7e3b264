// `bfgs`: H is the update of a diagonal by all pairs.
#include <proxnewton/registry.hpp>

#include "solvers/hessians/bfgs/compact_bfgs.hpp"
#include "solvers/hessians/secant.hpp"

namespace proxnewton {
namespace {

class BfgsHessian : public HessianApprox, public IgnoresResidual {
 public:
  explicit BfgsHessian(const Options& options)
      : most_bytes_(1e6 * options.number("megabytes")),
        rescale_(options.flag("rescale")),
        scaled_(options.word("initial") == "scales") {}

  bool provides(std::string_view capability) const override {
    return capability == CoordinateUpdates::kName || capability == Preconditioning::kName;
  }

  Curvature& approximate(const HessianRequest& request) override {
    curvature_.reset();
    if (space_.enter(request.subspace)) {
      form_ = CompactBfgs(space_.whole().size());
      dense_.reset();
    }
    const arma::vec known = dense_.empty() ? arma::vec() : form_.diagonal();
    form_.take_guess(space_, scaled_ ? request.diagonal_guess : identity_guess(request));
    places_.set_size(space_.size());
    for (Index j = 0; j < places_.n_elem; ++j) places_[j] = space_.place(j);
    if (dense_.empty()) {
      curvature_ = form_.curvature(places_, scale_, !scaled_);
      return *curvature_;
    }
    // No step has moved a new variable, so its entry of the initial diagonal simply adds.
    for (const Index place : places_) {
      if (known[place] == 0) dense_.at(place, place) += scale_ * form_.diagonal()[place];
    }
    curvature_ = dense_curvature(dense_.submat(places_, places_));
    return *curvature_;
  }

  bool update(const Iterate& from, const Iterate& to) override {
    curvature_.reset();
    const arma::vec s = space_.whole().values(to.x - from.x);
    arma::vec y = space_.whole().reduce(to.gradient - from.gradient);
    const auto measure = SecantMeasure::of(s, y, form_.diagonal());
    if (measure.flat()) lengthen_steps();
    if (!measure.curved()) return false;
    if (!dense_.empty() && update_dense(s, y)) return true;

    // The textbook's upper estimate follows the few stiffest directions. A full memory covers
    // those, so that with the loss's scales the lower estimate gives better steps in the others.
    if (rescale_ || form_.pairs() == 0) {
      scale_ = scaled_ ? measure.lower() : weighted_square(y) / measure.product;
    }
    form_.add(s, std::move(y));
    while (form_.pairs() > 1 && form_.bytes() > most_bytes_) form_.drop_oldest();
    if (2 * form_.pairs() >= form_.size()) {
      dense_ = form_.matrix(scale_);
      drop_pairs();
    }
    return true;
  }

 private:
  // y'D^-1 y, over the variables for which D is known.
  double weighted_square(const arma::vec& y) const {
    double sum = 0;
    for (Index j = 0; j < y.n_elem; ++j) {
      if (form_.diagonal()[j] > 0) sum += y[j] / form_.diagonal()[j] * y[j];
    }
    return sum;
  }

  void drop_pairs() {
    while (form_.pairs() > 0) form_.drop_oldest();
  }

  // Where g is linear, curvature that was seen elsewhere only holds the steps back.
  void lengthen_steps() {
    drop_pairs();
    dense_.reset();
    scale_ = std::max(scale_ / kFlatGrowth, kLeastScale);
  }

  // Gives up the matrix, and returns false, where rounding has spoilt it.
  bool update_dense(const arma::vec& s, const arma::vec& y) {
    constexpr double kRounding = 1e-14;
    arma::vec lost = dense_ * s;
    const double curvature = arma::dot(s, lost);
    if (!(curvature > kRounding * arma::accu(arma::square(s) % arma::abs(dense_.diag())))) {
      dense_.reset();
      return false;
    }
    lost /= std::sqrt(curvature);
    const arma::vec gained = y / std::sqrt(arma::dot(s, y));
    for (Index j = 0; j < s.n_elem; ++j) dense_.col(j) += gained[j] * gained - lost[j] * lost;
    return true;
  }

  double most_bytes_;
  bool rescale_;
  bool scaled_;
  PairSpace space_;
  arma::uvec places_;
  CompactBfgs form_;
  arma::mat dense_;
  double scale_ = 1;
  std::shared_ptr<Curvature> curvature_;
};

}  // namespace

void add_bfgs_hessian(Registry& registry) {
  registry.add<BfgsHessian>(
      {"bfgs",
       "BFGS with all steps: in compact form, or as a matrix once that is smaller. Needs only "
       "gradients.",
       {OptionSpec::word("initial", {"scales", "identity"},
                         "The initial matrix, up to a factor: the loss's scales, or the identity."),
        OptionSpec::flag("rescale", true,
                         "While the form is compact, scale the initial matrix by the latest step "
                         "and not by the first."),
        OptionSpec::number("megabytes", 2048, Bounds::above(0),
                           "Beyond this much memory for the steps, the oldest are forgotten.")}});
}

}  // namespace proxnewton
