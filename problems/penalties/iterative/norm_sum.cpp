#include "problems/penalties/iterative/norm_sum.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// Measuring the gap costs several iterations, so it is measured after this many, and then whenever
// their count has grown by as many or by a third.
constexpr Index kFirstGapCheck = 8;
// One call gives up after this many. The next goes on from there.
constexpr Index kMostDualSteps = 20000;
// A dual vector whose squared length is this near to its bound, relatively, is on it.
constexpr double kOnBoundary = 32 * kEpsilon;

// For a term of a vector whose squares do not overflow.
double squared_length(const arma::vec& all, Range term) {
  double sum = 0;
  for (Index k = term.begin; k < term.end; ++k) sum += all[k] * all[k];
  return sum;
}

// FISTA's extrapolation, which restarts whenever the step turns against the momentum.
class DualMomentum {
 public:
  explicit DualMomentum(arma::vec start) : ahead_(std::move(start)) {}
  const arma::vec& ahead() const { return ahead_; }

  void advance(const arma::vec& last, const arma::vec& next) {
    const double* before = last.memptr();
    const double* now = next.memptr();
    double* ahead = ahead_.memptr();
    const Index size = next.n_elem;
    double turn = 0;
#pragma omp simd reduction(+ : turn)
    for (Index k = 0; k < size; ++k) turn += (ahead[k] - now[k]) * (now[k] - before[k]);
    age_ = turn > 0 ? 0 : age_ + 1;
    const double share = age_ / (age_ + 3);
#pragma omp simd
    for (Index k = 0; k < size; ++k) ahead[k] = now[k] + share * (now[k] - before[k]);
  }

 private:
  arma::vec ahead_;
  double age_ = 0;
};

}  // namespace

// FISTA on the dual problem of the mapping of z. It borrows all its arguments.
class NormSum::Ascent {
 public:
  Ascent(const NormSum& h, const arma::mat& z, double level, arma::vec& u)
      : h_(h), z_(z), level_(level), u_(u), momentum_(u) {}

  void step() {
    x_ = z_;
    h_.subtract_transposed(momentum_.ahead(), level_, x_);
    next_ = momentum_.ahead();
    h_.ascend(x_, level_, next_);
    momentum_.advance(u_, next_);
    u_.swap(next_);
  }

  // z - level A'u.
  arma::mat primal() const {
    arma::mat x = z_;
    h_.subtract_transposed(u_, level_, x);
    return x;
  }

 private:
  const NormSum& h_;
  const arma::mat& z_;
  double level_;
  arma::vec& u_;
  DualMomentum momentum_;
  arma::vec next_;
  arma::mat x_;
};

void NormSum::set_terms(arma::uvec starts, arma::vec weights) {
  starts_ = std::move(starts);
  weights_ = std::move(weights);
  dual_.zeros(starts_.back());
  allowed_error_ = last_error_ = 0;
}

double NormSum::value(const arma::mat& x, double lambda) const {
  arma::vec product(dual_.n_elem, arma::fill::none);
  times(x, product);
  long double sum = 0;
  for (Index g = 0; g < term_count(); ++g) {
    const ConstEntries a{&product[term(g).begin], term(g).size()};
    sum += weight(g) * (a.size() == 1 ? std::abs(a[0]) : l2_norm(a));
  }
  return weighted(lambda, static_cast<double>(sum));
}

void NormSum::share_with(const NormSum& whole, std::vector<Index> places) {
  whole_ = &whole;
  places_ = std::move(places);
}

void NormSum::prox(arma::mat& z, double step, double lambda) const {
  if (whole_ == nullptr) return own_prox(z, step, lambda);
  allowed_error_ = whole_->allowed_error_;
  for (Index k = 0; k < places_.size(); ++k) dual_[k] = whole_->dual_[places_[k]];
  own_prox(z, step, lambda);
  for (Index k = 0; k < places_.size(); ++k) whole_->dual_[places_[k]] = dual_[k];
  whole_->last_error_ = last_error_;
}

// The iteration sees z over a power of two near its size, so that no square overflows.
void NormSum::own_prox(arma::mat& z, double step, double lambda) const {
  constexpr double kNegligibleLevel = 1e-100;
  last_error_ = 0;
  const double size = linf_norm(entries(z));
  const double level = weighted(step, lambda);
  if (term_count() == 0 || !std::isnormal(size) ||
      level * weights_.max() <= kNegligibleLevel * size) {
    return;
  }
  if (level >= annulling_level(z)) return annul(std::vector<bool>(term_count(), true), z);
  const double unit = std::ldexp(1.0, std::ilogb(size));
  z /= unit;
  last_error_ = iterate(z, level / unit, allowed_error_ / unit * step / unit) * unit / step * unit;
  z *= unit;
}

// Replaces z, of about the size 1, by its mapping. Returns the duality gap.
double NormSum::iterate(arma::mat& z, double level, double allowed_gap) const {
  // The rounding error of an entry of z - level A'u.
  const double noise =
      8 * kEpsilon * (1 + level * linf_norm(entries(dual_)) + level * weights_.min());
  allowed_gap = std::max(allowed_gap, noise * noise * static_cast<double>(z.n_elem));
  Ascent ascent(*this, z, level, dual_);
  for (Index count = 1, check = kFirstGapCheck;; ++count) {
    ascent.step();
    if (count < check) continue;
    check = std::min(count + std::max(kFirstGapCheck, count / 3), kMostDualSteps);
    arma::mat x = ascent.primal();
    const double gap = round_off(x, level, noise);
    if (gap > allowed_gap && count < kMostDualSteps) continue;
    z = x;
    return gap;
  }
}

// h* is zero at lambda A'u for a u within the balls. The mapping of v nearly finds one, from the
// last call's u. What it leaves is absorbed, and u is then shrunk into the balls.
DualBound NormSum::dual_bound(const arma::mat& /*x*/, const arma::mat& v, double lambda) const {
  // Batches of steps go on while each shrinks the excess over the balls by this factor.
  constexpr int kBoundSteps = 200;
  constexpr int kMostBatches = 12;
  constexpr double kGoodBatch = 0.9;
  if (term_count() == 0) return {1, 0};
  const arma::mat z = v / lambda;
  if (!all_finite(z)) return {};
  arma::vec u = dual_;
  Ascent ascent(*this, z, 1, u);
  double excess = kInfinity;
  for (int batch = 0; batch < kMostBatches && excess > 0; ++batch) {
    for (int count = 0; count < kBoundSteps; ++count) ascent.step();
    const double last = excess;
    excess = std::min(last, widest_share(ascent.primal(), u) - 1);
    if (!(excess < kGoodBatch * last)) break;
  }
  return {scale_to_fit(1 + excess, 1), 0};
}

// The largest |u_g| / weight_g, once u has absorbed the rest.
double NormSum::widest_share(const arma::mat& rest, arma::vec u) const {
  absorb(rest, u);
  double widest = 0;
  for (Index g = 0; g < term_count(); ++g) {
    widest = std::max(widest, l2_norm({&u[term(g).begin], term(g).size()}) / weight(g));
  }
  return widest;
}

// The dual norm of z is at least z'y / h(y) for any y, and at most the widest share of any u with
// A'u = z. The mapping at a level just above the lower bound improves both (Dinkelbach's method).
double NormSum::largest_lambda(const arma::mat& gradient) const {
  constexpr double kAbove = 1.002;
  constexpr int kMostRounds = 20;
  constexpr int kStepsPerRound = 40;
  constexpr double kRoundedRest = 1e-10;
  arma::mat z = gradient;
  annul(std::vector<bool>(term_count(), true), z);
  z -= gradient;
  const double size = linf_norm(entries(z));
  if (!std::isnormal(size)) return 0;
  z /= size;
  const auto ratio = [&](const arma::mat& y) {
    const double cost = value(y, 1);
    return cost > 0 ? inner(z, y) / cost : 0;
  };
  double lower = ratio(z);
  if (lower == 0) return 0;
  double upper = kInfinity;
  for (int round = 1; round <= kMostRounds && upper > kAbove * kAbove * lower; ++round) {
    const double level = kAbove * lower;
    Ascent ascent(*this, z, level, dual_);
    for (int count = 0; count < round * kStepsPerRound; ++count) ascent.step();
    arma::mat y = ascent.primal();
    upper = std::min(upper, level * widest_share(y / level, dual_));
    round_off(y, level, kRoundedRest);
    lower = std::max(lower, ratio(y));
  }
  return kAbove * upper * size;
}

// A term whose dual vector is inside its ball is zero at the optimum. Makes those terms of
// x = z - level A'u exactly zero, along with any that are no larger, and returns the duality gap of
// the result y: |y - x|^2 / 2 + level * sum of (weight_g |A_g y| - u_g'A_g y).
double NormSum::round_off(arma::mat& x, double level, double noise) const {
  arma::vec product(dual_.n_elem, arma::fill::none);
  times(x, product);
  arma::vec squares(term_count(), arma::fill::none);
  double small = noise * noise;
  for (Index g = 0; g < term_count(); ++g) {
    squares[g] = squared_length(product, term(g));
    const bool inside = squared_length(dual_, term(g)) < (1 - kOnBoundary) * weight(g) * weight(g);
    small = std::max(small, inside ? squares[g] : 0);
  }
  std::vector<bool> marked(term_count());
  for (Index g = 0; g < term_count(); ++g) marked[g] = squares[g] <= small;
  arma::mat moved = x;
  annul(marked, x);
  moved -= x;
  times(x, product);
  double sum = 0;
  for (Index g = 0; g < term_count(); ++g) sum += misalignment(g, product, noise);
  return inner(moved, moved) / 2 + level * sum;
}

// weight |a| - u'a for a = A_g x, as weight |a| (|u / weight - a / |a||^2 + 1 - |u / weight|^2) /
// 2, which does not cancel. What rounding alone leaves of |a| or of 1 - |u / weight|^2 counts as
// zero.
double NormSum::misalignment(Index g, const arma::vec& product, double noise) const {
  const double square = squared_length(product, term(g));
  if (square <= noise * noise) return 0;
  const double length = std::sqrt(square);
  double apart = 0;
  double inside = 1;
  for (Index k = term(g).begin; k < term(g).end; ++k) {
    const double share = dual_[k] / weight(g);
    const double miss = share - product[k] / length;
    apart += miss * miss;
    inside -= share * share;
  }
  return weight(g) * length * (apart + (inside > kOnBoundary ? inside : 0)) / 2;
}

}  // namespace proxnewton
