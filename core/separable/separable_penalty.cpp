#include <proxnewton/quasi_newton.hpp>
#include <proxnewton/separable_penalty.hpp>

#include "core/numeric/scan.hpp"
#include "core/separable/coordinate_terms.hpp"

namespace proxnewton {
namespace {

// A penalty restricted to some coordinates. It borrows the whole penalty's phi.
class PenaltySlice : public SeparablePenalty, public BoundedL1Form {
 public:
  explicit PenaltySlice(const SeparablePenalty& whole) : whole_(whole) {}
  void set_terms(const CoordinateTerms& terms) { terms_ = &terms; }
  BoundedL1 bounded_l1(double lambda) const override {
    if (!terms_->bounded()) return {thresholds(lambda)};
    return {thresholds(lambda), terms_->lower.memptr(), terms_->upper.memptr()};
  }
  void prepare(const Layout& /*layout*/) override {}
  double scalar_value(double x) const override { return whole_.scalar_value(x); }
  double scalar_prox(double z, double step) const override { return whole_.scalar_prox(z, step); }

 private:
  const SeparablePenalty& whole_;
  const CoordinateTerms* terms_ = nullptr;
};

}  // namespace

struct SeparablePenalty::State {
  double prox(Index j, double z, double step) const {
    const double weight = step * terms.factor(j);
    const double x = weight > 0 ? phi->scalar_prox(z, weight) : z;
    return terms.bounded() ? std::clamp(x, terms.lower[j], terms.upper[j]) : x;
  }

  // The range of the subgradients of coordinate j's term. A finite bound makes that side infinite.
  Interval slopes(Index j, double lambda) const {
    const double weight = lambda * terms.factor(j);
    const Interval bounds = terms.bounds(j);
    const auto side = [&](double bound, double slope, double unbounded) {
      if (std::isfinite(bound)) return unbounded;
      return weight > 0 ? weight * slope : 0;
    };
    return {side(bounds.lower, scalar.slopes.lower, -kInfinity),
            side(bounds.upper, scalar.slopes.upper, kInfinity)};
  }

  // The supremum of v x - weight phi(x) within the bounds. It is at a bound if the function still
  // increases there, which is so if a proximal step from the bound does not move inward.
  double conjugate(Index j, double v, double lambda) const {
    const double weight = lambda * terms.factor(j);
    const Interval bounds = terms.bounds(j);
    const double bound = v > 0 ? bounds.upper : bounds.lower;
    if (weight == 0) return std::isfinite(bound) ? v * bound : 0;
    const double slope = v / weight;
    const auto at = [&](double x) { return v * x - weight * phi->scalar_value(x); };
    // The step makes step * slope as large as x, so that their sum does not round to x.
    const auto stepped_from = [&](double x) {
      const double step = x == 0 || slope == 0 ? 1 : std::clamp(std::abs(x / slope), 1e-200, 1e200);
      return phi->scalar_prox(x + step * slope, step);
    };
    if (std::isfinite(bounds.upper) && stepped_from(bounds.upper) >= bounds.upper)
      return at(bounds.upper);
    if (std::isfinite(bounds.lower) && stepped_from(bounds.lower) <= bounds.lower)
      return at(bounds.lower);
    return weight *
           phi->scalar_conjugate(std::clamp(slope, scalar.slopes.lower, scalar.slopes.upper));
  }

  // Visits at least the coordinates where v is outside lambda * factor * band, or x is not zero.
  // With bounds that exclude zero, the band does not apply, and all are visited.
  template <class Visit>
  void scan(const arma::mat& v, Interval band, double lambda, const double* x, Visit visit) const {
    if (!terms.holds_zero) {
      for (Index j = 0; j < v.n_elem; ++j) visit(j);
    } else {
      for_each_outside(v.memptr(), {lambda * band.lower, lambda * band.upper, terms.factor_array()},
                       x, v.n_elem, visit);
    }
  }

  Options options;
  const SeparablePenalty* phi = nullptr;
  ScalarFacts scalar;
  CoordinateTerms terms;
  bool prepared = false;
};

std::vector<OptionSpec> SeparablePenalty::option_specs(std::vector<OptionSpec> more) {
  const Bounds any = Bounds::closed(-kInfinity, kInfinity);
  more.insert(
      more.begin(),
      {factors_spec("Multiply lambda, one per feature or per coefficient. Default 1."),
       OptionSpec::matrix("lower", any, "Lower bounds on the coefficients."),
       OptionSpec::matrix("upper", any, "Upper bounds on the coefficients."),
       OptionSpec::flag("diagonal", true, "Whether a square matrix's diagonal is penalized.")});
  return more;
}

SeparablePenalty::SeparablePenalty(const Options& options) : state_(std::make_unique<State>()) {
  state_->options = options;
  state_->phi = this;
}

SeparablePenalty::~SeparablePenalty() = default;

double SeparablePenalty::scalar_conjugate(double /*v*/) const { return kNaN; }
Piece SeparablePenalty::piece(double /*x*/) const { return {0, 0, kNaN}; }
double SeparablePenalty::factor(Index coordinate) const { return state_->terms.factor(coordinate); }

void SeparablePenalty::prepare(const Layout& layout) {
  state_->terms = CoordinateTerms(state_->options, layout);
  state_->scalar = ScalarFacts(*this);
  state_->prepared = true;
}

bool SeparablePenalty::offers(std::string_view capability) const {
  const ScalarFacts scalar = state_->prepared ? state_->scalar : ScalarFacts(*this);
  const Interval zone = scalar.dead_zone;
  if (capability == Faces::kName) return scalar.has_pieces;
  if (capability == PenaltyDual::kName) return scalar.has_conjugate;
  if (capability == LargestLambda::kName) return zone.lower < 0 && zone.upper > 0 && needs_lambda();
  if (capability == Thresholding::kName || capability == BoundedL1Form::kName) {
    // phi is a multiple of |x| if its subgradients at zero are all the slopes that it has.
    return scalar.has_conjugate && scalar.value_at_zero == 0 && zone.lower == -zone.upper &&
           scalar.slopes.lower == zone.lower && scalar.slopes.upper == zone.upper &&
           (capability == BoundedL1Form::kName || !state_->terms.bounded());
  }
  return true;
}

double SeparablePenalty::value(const arma::mat& x, double lambda) const {
  const State& s = *state_;
  if (!s.terms.contains(x)) return kInfinity;
  long double sum = 0;
  const auto add = [&](Index j) { sum += s.terms.factor(j) * s.phi->scalar_value(x[j]); };
  if (s.prepared && s.scalar.value_at_zero == 0) {
    for_each_nonzero(x, add);
  } else {
    for (Index j = 0; j < x.n_elem; ++j) add(j);
  }
  return lambda * static_cast<double>(sum);
}

void SeparablePenalty::prox(arma::mat& z, double step, double lambda) const {
  for (Index j = 0; j < z.n_elem; ++j) z[j] = state_->prox(j, z[j], step * lambda);
}

bool SeparablePenalty::elementwise() const { return true; }

Blocks SeparablePenalty::blocks() const { return {first_indices(state_->terms.size), {}}; }

Blocks SeparablePenalty::unsettled(const arma::mat& x, const arma::mat& gradient,
                                   double lambda) const {
  const State& s = *state_;
  std::vector<Index> found;
  const Interval zone = s.scalar.dead_zone;
  s.scan(gradient, {-zone.upper, -zone.lower}, lambda, x.memptr(), [&](Index j) {
    if (x[j] != 0 || !s.terms.bounded() || s.prox(j, -gradient[j], lambda) != 0) found.push_back(j);
  });
  return {arma::uvec(found), {}};
}

std::unique_ptr<ProxOperator> SeparablePenalty::restricted(const Blocks& blocks,
                                                           const arma::vec& repeats) const {
  auto slice = std::make_unique<PenaltySlice>(*state_->phi);
  State& state = *static_cast<SeparablePenalty&>(*slice).state_;
  state.phi = state_->phi;
  state.scalar = state_->scalar;
  state.terms = state_->terms.restricted(blocks.coordinates, repeats);
  state.prepared = true;
  slice->set_terms(state.terms);
  return slice;
}

void SeparablePenalty::prox_block(Index block, std::span<double> z, double step,
                                  double lambda) const {
  z[0] = state_->prox(block, z[0], step * lambda);
}

Face SeparablePenalty::face(const arma::mat& x, double lambda) const {
  const State& s = *state_;
  std::vector<Index> coordinates;
  std::vector<Piece> pieces;
  coordinates.reserve(x.n_elem);
  pieces.reserve(x.n_elem);
  for (Index j = 0; j < x.n_elem; ++j) {
    const double weight = lambda * s.terms.factor(j);
    const Piece smooth = weight > 0 ? s.phi->piece(x[j]) : Piece{-kInfinity, kInfinity};
    const Interval bounds = s.terms.bounds(j);
    const double lower = std::max(smooth.lower, bounds.lower);
    const double upper = std::min(smooth.upper, bounds.upper);
    if (!(lower < x[j] && x[j] < upper)) continue;
    coordinates.push_back(j);
    pieces.push_back({lower, upper, weight * smooth.slope, weight * smooth.curvature});
  }
  const auto member = [&](double Piece::*field) {
    arma::vec values(pieces.size(), arma::fill::none);
    for (Index k = 0; k < values.n_elem; ++k) values[k] = pieces[k].*field;
    return values;
  };
  return {arma::uvec(coordinates), member(&Piece::slope), member(&Piece::curvature), {},
          member(&Piece::lower),   member(&Piece::upper)};
}

std::optional<arma::uvec> SeparablePenalty::unpenalized(double lambda) const {
  const State& s = *state_;
  const bool uniform = s.terms.factors.empty() && !s.terms.bounded();
  std::vector<Index> found;
  for (Index j = 0; j < s.terms.size; ++j) {
    const Interval slopes = s.slopes(j, lambda);
    if ((slopes.lower == 0) != (slopes.upper == 0)) return std::nullopt;
    if (slopes.lower == 0) found.push_back(j);
    if (uniform && found.empty()) break;
  }
  return arma::uvec(found);
}

double SeparablePenalty::dual_scale(const arma::mat& v, double lambda) const {
  double scale = 1;
  state_->scan(v, state_->scalar.slopes, lambda, nullptr, [&](Index j) {
    const Interval slopes = state_->slopes(j, lambda);
    const double limit = v[j] > 0 ? slopes.upper : slopes.lower;
    if (limit != 0 && v[j] != 0) scale = std::min(scale, limit / v[j]);
  });
  return scale;
}

double SeparablePenalty::conjugate(const arma::mat& v, double lambda) const {
  const State& s = *state_;
  // On the subdifferential at zero the conjugate is -phi(0), so those terms vanish if phi(0) does.
  const Interval free = s.scalar.value_at_zero == 0 ? s.scalar.dead_zone : Interval{kNaN, kNaN};
  double sum = 0;
  s.scan(v, free, lambda, nullptr, [&](Index j) { sum += s.conjugate(j, v[j], lambda); });
  return sum;
}

double SeparablePenalty::largest_lambda(const arma::mat& gradient) const {
  const State& s = *state_;
  double largest = 0;
  for (Index j = 0; j < gradient.n_elem; ++j) {
    const Interval bounds = s.terms.bounds(j);
    const double nearest_to_zero = std::clamp(0.0, bounds.lower, bounds.upper);
    const bool rising = gradient[j] < 0;
    if (s.terms.factor(j) == 0 || nearest_to_zero == (rising ? bounds.upper : bounds.lower))
      continue;
    const double slope = rising ? s.scalar.dead_zone.upper : s.scalar.dead_zone.lower;
    largest = std::max(largest, -gradient[j] / (slope * s.terms.factor(j)));
  }
  return largest;
}

Thresholds SeparablePenalty::thresholds(double lambda) const {
  return {lambda * state_->scalar.dead_zone.upper, state_->terms.factor_array()};
}

}  // namespace proxnewton
