// factor * h(stretch * (x - center)) + slope'x
#include "core/registry/messages.hpp"
#include "problems/penalties/combinators/held.hpp"
#include "problems/penalties/shared/layouts.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

// An empty center or slope is zero.
struct PenaltyTransform {
  double factor = 1;
  double stretch = 1;
  arma::mat center;
  arma::mat slope;
};

class TransformedPenalty : public ProxOperator,
                           public Separable,
                           public Faces,
                           public PenaltyDual,
                           public LargestLambda,
                           public Thresholding,
                           public ConcaveSplit,
                           public CostlyProx,
                           public IterativeProx {
 public:
  TransformedPenalty(Held h, PenaltyTransform given) : h_(std::move(h)), given_(std::move(given)) {}

  bool offers(std::string_view capability) const override {
    const bool tilted = !given_.slope.empty();
    if (capability == PenaltyDual::kName && tilted) return false;
    if (capability == Thresholding::kName && (tilted || !given_.center.empty())) return false;
    return h_.has(capability);
  }
  bool needs_lambda() const override { return h_->needs_lambda(); }

  void prepare(const Layout& layout) override {
    h_.prepare(layout);
    t_ = given_;
    if (!t_.center.empty()) {
      t_.center = times_scales(per_entry(t_.center, 0, layout, "center"), layout);
    }
    if (!t_.slope.empty()) t_.slope = over_scales(per_entry(t_.slope, 0, layout, "slope"), layout);
    if (const auto* separable = h_->as<Separable>()) blocks_ = separable->blocks();
    if (const auto* split = h_->as<ConcaveSplit>())
      convex_ = prepared(Held(split->convex_part()), t_);
  }

  // The change of variables has rounding errors, so points just outside the domain count as inside.
  double value(const arma::mat& x, double lambda) const override {
    const double slack = 8 * std::numeric_limits<double>::epsilon() * std::abs(t_.stretch) *
                         (linf_norm(entries(x)) + linf_norm(entries(t_.center)));
    return t_.factor * value_nearby(*h_, inward(x), lambda, slack) +
           inner_product(entries(t_.slope), entries(x));
  }

  void prox(arma::mat& z, double step, double lambda) const override {
    for (Index j = 0; j < z.n_elem; ++j) z[j] = inward(j, z[j] - step * slope(j));
    h_->prox(z, inner_step(step), lambda);
    for (Index j = 0; j < z.n_elem; ++j) z[j] = outward(j, z[j]);
  }

  void allow_error(double error) const override {
    h_->as<IterativeProx>()->allow_error(error / t_.factor);
  }
  double last_error() const override { return t_.factor * h_->as<IterativeProx>()->last_error(); }

  bool elementwise() const override { return h_.separable()->elementwise(); }
  Blocks blocks() const override { return blocks_; }

  // h tests optimality only at its own zero, so a block with a nonzero center is always unsettled.
  Blocks unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const override {
    arma::mat y = x;
    for (Index j = 0; j < y.n_elem; ++j) y[j] = center(j) != 0 ? 1 : t_.stretch * x[j];
    return h_.separable()->unsettled(y, inner_gradient(gradient), lambda);
  }

  std::unique_ptr<ProxOperator> restricted(const Blocks& blocks,
                                           const arma::vec& repeats) const override {
    PenaltyTransform part{t_.factor, t_.stretch, entries_at(t_.center, blocks.coordinates),
                          entries_at(t_.slope, blocks.coordinates)};
    if (!repeats.empty() && !part.slope.empty()) part.slope %= repeats;
    return prepared(Held(h_.separable()->restricted(blocks, repeats)), part);
  }

  void prox_block(Index block, Entries z, double step, double lambda) const override {
    const Index* at = blocks_.coordinates.memptr() + blocks_.begin(block);
    for (Index k = 0; k < z.size(); ++k) z[k] = inward(at[k], z[k] - step * slope(at[k]));
    h_.separable()->prox_block(block, z, inner_step(step), lambda);
    for (Index k = 0; k < z.size(); ++k) z[k] = outward(at[k], z[k]);
  }

  Face face(const arma::mat& x, double lambda) const override {
    Face face = h_->as<Faces>()->face(inward(x), lambda);
    for (Index k = 0; k < face.coordinates.n_elem; ++k) {
      const Index j = face.coordinates[k];
      face.slope[k] = t_.factor * t_.stretch * face.slope[k] + slope(j);
      face.curvature[k] *= inner_step(1);
      face.lower[k] = outward(j, face.lower[k]);
      face.upper[k] = outward(j, face.upper[k]);
    }
    if (t_.stretch < 0) face.lower.swap(face.upper);
    for (Face::Downdate& downdate : face.downdates) downdate.u *= std::sqrt(inner_step(1));
    return face;
  }

  std::optional<arma::uvec> unpenalized(double lambda) const override {
    return h_->as<PenaltyDual>()->unpenalized(lambda);
  }
  double dual_scale(const arma::mat& v, double lambda) const override {
    return h_->as<PenaltyDual>()->dual_scale(inner_gradient(v), lambda);
  }
  double conjugate(const arma::mat& v, double lambda) const override {
    return t_.factor * h_->as<PenaltyDual>()->conjugate(inner_gradient(v), lambda) +
           inner_product(entries(t_.center), entries(v));
  }

  double largest_lambda(const arma::mat& gradient) const override {
    return h_->as<LargestLambda>()->largest_lambda(inner_gradient(gradient));
  }

  Thresholds thresholds(double lambda) const override {
    Thresholds thresholds = h_->as<Thresholding>()->thresholds(lambda);
    thresholds.level *= t_.factor * std::abs(t_.stretch);
    return thresholds;
  }

  const ProxOperator& convex_part() const override { return *convex_; }
  double concave_part(const arma::mat& x, double lambda, arma::mat* gradient) const override {
    const double value = h_->as<ConcaveSplit>()->concave_part(inward(x), lambda, gradient);
    if (gradient != nullptr) *gradient *= t_.factor * t_.stretch;
    return t_.factor * value;
  }

 private:
  static std::unique_ptr<ProxOperator> prepared(const Held& h, const PenaltyTransform& transform) {
    auto made = std::make_unique<TransformedPenalty>(h, transform);
    made->t_ = transform;
    if (const auto* separable = h->as<Separable>()) made->blocks_ = separable->blocks();
    return made;
  }

  double center(Index j) const { return t_.center.empty() ? 0 : t_.center[j]; }
  double slope(Index j) const { return t_.slope.empty() ? 0 : t_.slope[j]; }
  double inner_step(double step) const { return step * t_.factor * t_.stretch * t_.stretch; }
  double inward(Index j, double x) const { return t_.stretch * (x - center(j)); }
  double outward(Index j, double y) const { return center(j) + y / t_.stretch; }
  arma::mat inward(arma::mat x) const {
    for (Index j = 0; j < x.n_elem; ++j) x[j] = inward(j, x[j]);
    return x;
  }
  arma::mat inner_gradient(arma::mat g) const {
    for (Index j = 0; j < g.n_elem; ++j) g[j] = (g[j] + slope(j)) / (t_.factor * t_.stretch);
    return g;
  }

  Held h_;
  PenaltyTransform given_;
  // Fitted to the layout.
  PenaltyTransform t_;
  Blocks blocks_;
  std::unique_ptr<ProxOperator> convex_;
};

std::shared_ptr<ProxOperator> transformed_penalty(std::shared_ptr<ProxOperator> penalty,
                                                  PenaltyTransform transform) {
  if (!(transform.factor > 0) || std::isinf(transform.factor)) {
    throw InputError("a penalty's factor must be positive and finite, but is " +
                     text(transform.factor));
  }
  if (transform.stretch == 0 || !std::isfinite(transform.stretch)) {
    throw InputError("a penalty's stretch must be finite and not zero, but is " +
                     text(transform.stretch));
  }
  if (!transform.center.is_finite() || !transform.slope.is_finite()) {
    throw InputError("a penalty's center or slope must be finite");
  }
  return std::make_shared<TransformedPenalty>(Held(std::move(penalty)), std::move(transform));
}

}  // namespace

std::shared_ptr<ProxOperator> make_scaled(std::shared_ptr<ProxOperator> penalty, double factor) {
  return transformed_penalty(std::move(penalty), {.factor = factor});
}

std::shared_ptr<ProxOperator> make_stretched(std::shared_ptr<ProxOperator> penalty,
                                             double stretch) {
  return transformed_penalty(std::move(penalty), {.stretch = stretch});
}

std::shared_ptr<ProxOperator> make_shifted(std::shared_ptr<ProxOperator> penalty,
                                           arma::mat center) {
  return transformed_penalty(std::move(penalty), {.center = std::move(center)});
}

std::shared_ptr<ProxOperator> make_tilted(std::shared_ptr<ProxOperator> penalty, arma::mat slope) {
  return transformed_penalty(std::move(penalty), {.slope = std::move(slope)});
}

}  // namespace proxnewton
