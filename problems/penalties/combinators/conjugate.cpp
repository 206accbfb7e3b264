// h*(x) = sup over y of x'y - h(y)
#include "problems/penalties/combinators/held.hpp"
#include "problems/penalties/shared/layouts.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

class ConjugatePenalty : public ProxOperator,
                         public Separable,
                         public PenaltyDual,
                         public CostlyProx {
 public:
  explicit ConjugatePenalty(Held h) : h_(std::move(h)) {}

  bool offers(std::string_view capability) const override {
    if (capability == PenaltyDual::kName) return finite_around_zero_;
    return capability == Separable::kName ? separable_ : h_.has(capability);
  }
  bool needs_lambda() const override { return h_->needs_lambda(); }

  void prepare(const Layout& layout) override {
    h_.prepare(layout);
    if (!h_.has(PenaltyDual::kName)) {
      throw InputError(
          "a conjugate takes its values from the capability 'dual-bound', which this "
          "penalty lacks: write the conjugate as a penalty of its own");
    }
    arma::mat probe = example_ramp(layout.rows * layout.columns, 1e-100, 2e-100);
    probe.reshape(layout.rows, layout.columns);
    if (layout.symmetric) symmetrize(probe);
    finite_around_zero_ = h_->value(probe, 1) + h_->value(-probe, 1) < kInfinity;
    separable_ = h_.has(Separable::kName) &&
                 h_.separable()->restricted(blocks(), {})->as<PenaltyDual>() != nullptr;
  }

  double value(const arma::mat& x, double lambda) const override {
    arma::mat inside = x;
    project(entries(inside), whole_prox(x, lambda));
    if (!arma::approx_equal(inside, x, "absdiff", kInsideSlack * linf_norm(entries(x)))) {
      return kInfinity;
    }
    if (repeats_.empty()) return h_->as<PenaltyDual>()->conjugate(inside, lambda);
    // r h*(x) = (r h)*(r x)
    return repeated_->as<PenaltyDual>()->conjugate(inside % repeats_, lambda);
  }

  void prox(arma::mat& z, double step, double lambda) const override {
    if (repeats_.empty()) return conjugate_prox(entries(z), step, whole_prox(z, lambda));
    for (Index j = 0; j < z.n_elem; ++j) prox_block(j, {&z[j], 1}, step, lambda);
  }

  bool elementwise() const override { return h_.separable()->elementwise(); }
  Blocks blocks() const override { return h_.separable()->blocks(); }

  Blocks unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const override {
    arma::mat moved = -gradient;
    prox(moved, 1, lambda);
    const Blocks all = blocks();
    std::vector<Index> found;
    for (Index block = 0; block < all.count(); ++block) {
      const Index* first = all.coordinates.memptr() + all.begin(block);
      const auto active = [&](Index j) { return x[j] != 0 || moved[j] != 0; };
      if (std::any_of(first, first + all.size(block), active)) found.push_back(block);
    }
    return blocks_numbered(all, found);
  }

  std::unique_ptr<ProxOperator> restricted(const Blocks& blocks,
                                           const arma::vec& repeats) const override {
    auto part = std::make_unique<ConjugatePenalty>(Held(h_.separable()->restricted(blocks, {})));
    part->separable_ = true;
    part->repeats_ = entries_at(repeats_, blocks.coordinates);
    if (!repeats.empty()) part->repeats_ = repeats_.empty() ? repeats : part->repeats_ % repeats;
    if (!part->repeats_.empty())
      part->repeated_ = h_.separable()->restricted(blocks, part->repeats_);
    return part;
  }

  void prox_block(Index block, Entries z, double step, double lambda) const override {
    conjugate_prox(z, repeats_.empty() ? step : step * repeats_[block],
                   [&](Entries y, double t) { h_.separable()->prox_block(block, y, t, lambda); });
  }

  std::optional<arma::uvec> unpenalized(double /*lambda*/) const override { return arma::uvec(); }

  // The conjugate's conjugate is h, whose domain is found by bisection.
  double dual_scale(const arma::mat& v, double lambda) const override {
    const auto inside = [&](double s) { return h_->value(s * v, lambda) < kInfinity; };
    if (inside(1)) return 1;
    double good = 0;
    for (double bad = 1; bad - good > kInsideSlack * bad && bad > 1e-100;) {
      const double middle = (good + bad) / 2;
      (inside(middle) ? good : bad) = middle;
    }
    return good * (1 - kInsideSlack);
  }
  double conjugate(const arma::mat& v, double lambda) const override {
    return h_->value(v, lambda);
  }

 private:
  using Prox = std::function<void(Entries, double step)>;

  Prox whole_prox(const arma::mat& like, double lambda) const {
    return [this, shape = arma::size(like), lambda](Entries y, double step) {
      arma::mat point(y.data(), shape.n_rows, shape.n_cols);
      h_->prox(point, step, lambda);
      std::copy(point.begin(), point.end(), y.begin());
    };
  }

  // Moreau's identity, in the form that keeps zeros exact.
  static void moreau(Entries z, double step, const Prox& prox) {
    multiply(z, 1 / step);
    std::vector<double> mapped(z.begin(), z.end());
    prox(mapped, 1 / step);
    for (Index j = 0; j < z.size(); ++j) z[j] = step * (z[j] - mapped[j]);
  }
  // As the step vanishes, the mapping becomes the projection onto the domain.
  static void project(Entries z, const Prox& prox) {
    const double size = linf_norm(z);
    if (size == 0 || std::isfinite(size)) {
      moreau(z, std::ldexp(1.0, (size == 0 ? 0 : std::max(std::ilogb(size), -800)) - 150), prox);
    }
  }
  // Moreau's identity has an error relative to |z|, which can leave the result outside the domain.
  static void conjugate_prox(Entries z, double step, const Prox& prox) {
    if (step > 1e-200) moreau(z, step, prox);
    project(z, prox);
  }

  Held h_;
  bool finite_around_zero_ = false;
  bool separable_ = false;
  arma::vec repeats_;
  std::unique_ptr<ProxOperator> repeated_;
};

}  // namespace

std::shared_ptr<ProxOperator> make_conjugate(std::shared_ptr<ProxOperator> penalty) {
  return std::make_shared<ConjugatePenalty>(Held(std::move(penalty)));
}

}  // namespace proxnewton
