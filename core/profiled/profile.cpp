#include "core/profiled/profile.hpp"

#include "core/numeric/scan.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// Levels of the Newton decrement, relative to the size of the loss. Under the first, a warm start
// is taken. Under the second, values no longer show a decrease, and steps are taken unchecked.
// Under the third, the gradient in the predictions is exact up to rounding.
constexpr double kWarmDecrement = 1e-2;
constexpr double kInvisibleDecrement = 1e-12;
constexpr double kFinalDecrement = 1e-29;

// One thread's weighted sums of the derivatives in theta.
class DerivativeSums : public Parameters {
 public:
  DerivativeSums(const arma::vec& theta, const arma::vec& weights)
      : gradient(theta.n_elem),
        hessian(theta.n_elem, theta.n_elem),
        theta_(theta),
        weights_(weights) {}

  double operator[](Index k) const override { return theta_(k); }
  void add_derivative(Index sample, Index k, double first, double second) override {
    const double weight = weight_of(sample, k);
    if (weight == 0) return;
    gradient[k] += weight * first;
    mixed.push_back({rows.begin + sample, k, weight * second, weight * first});
  }
  void add_curvature(Index sample, Index k, Index l, double second) override {
    const double weight = weight_of(sample, std::max(k, l));
    if (weight > 0) hessian.at(std::min(k, l), std::max(k, l)) += weight * second;
  }

  // The run of samples in hand.
  Range rows;
  std::vector<long double> gradient;
  // The upper triangle.
  arma::mat hessian;
  std::vector<Profile::MixedEntry> mixed;

 private:
  double weight_of(Index sample, Index k) const {
    if (sample < rows.size() && k < theta_.n_elem) return weights_[rows.begin + sample];
    throw Error("joint_terms() added a derivative of a sample or a parameter that does not exist");
  }

  const arma::vec& theta_;
  const arma::vec& weights_;
};

// Inverts a symmetric matrix, scaled to a unit diagonal, with each eigenvalue replaced by its size.
// So a Newton step descends even where the loss is not convex.
arma::mat positive_inverse(const arma::mat& matrix) {
  constexpr double kLeastDiagonal = 1e-200;
  constexpr double kLeastEigenvalue = 1e-14;
  const arma::vec scales = 1 / arma::sqrt(arma::abs(matrix.diag()) + kLeastDiagonal);
  arma::vec values;
  arma::mat vectors;
  const arma::mat scaled = matrix % (scales * scales.t());
  if (!scaled.is_finite() || !arma::eig_sym(values, vectors, scaled)) return {};
  vectors.each_col() %= scales;
  return vectors * arma::diagmat(1 / (arma::abs(values) + kLeastEigenvalue)) * vectors.t();
}

void add_run(const ProfiledLoss& loss, const arma::mat& targets, Profile& at,
             DerivativeSums& sums) {
  const Range rows = sums.rows;
  const auto view = [&](arma::vec& all) {
    return arma::vec(&all[rows.begin], rows.size(), false, true);
  };
  const arma::vec prediction = view(at.prediction);
  const arma::mat target = targets.rows(rows.begin, rows.end - 1);
  arma::vec value = view(at.values);
  arma::vec derivative = view(at.derivatives);
  arma::vec curvature = view(at.curvatures);
  arma::mat coupling;
  Samples samples{rows.begin, prediction, target, value, derivative, curvature, coupling};
  loss.joint_terms(samples, sums);
}

}  // namespace

arma::vec Profile::mixed_times(const arma::vec& v) const {
  arma::vec product(prediction.n_elem, arma::fill::zeros);
  for (const auto& entries : mixed) {
    for (const MixedEntry& entry : entries)
      product[entry.sample] += entry.value * v[entry.parameter];
  }
  return product;
}

arma::vec Profile::mixed_transposed_times(const arma::vec& v) const {
  arma::vec product(theta.n_elem, arma::fill::zeros);
  for (const auto& entries : mixed) {
    for (const MixedEntry& entry : entries)
      product[entry.parameter] += entry.value * v[entry.sample];
  }
  return product;
}

Profile Profiler::at(const arma::vec& prediction, arma::vec theta) const {
  constexpr Index kRunLength = 512;
  constexpr double kSampleCost = 100;
  const arma::vec& weights = loss_.weights();
  const Index samples = weights.n_elem;
  if (prediction.n_elem != samples || theta.n_elem != count_) {
    throw InputError("the loss needs " + std::to_string(samples) + " predictions and " +
                     std::to_string(count_) + " parameters");
  }
  const arma::vec zeros(samples, arma::fill::zeros);
  Profile found{prediction, std::move(theta), zeros, zeros, zeros};
  if (!found.theta.is_finite()) return found;
  const int parts = threads_for(kSampleCost * static_cast<double>(samples));
  std::vector<DerivativeSums> sums(parts, {found.theta, weights});
  run_parts(parts, [&](int part) {
    const Range rows = share(samples, part, parts);
    for (Index first = rows.begin; first < rows.end; first += kRunLength) {
      sums[part].rows = {first, std::min<Index>(first + kRunLength, rows.end)};
      add_run(loss_, targets_, found, sums[part]);
    }
  });
  long double value = 0;
  for (Index i = 0; i < samples; ++i) {
    if (weights[i] == 0) continue;
    value += weights[i] * found.values[i];
    found.size += weights[i] * std::abs(found.values[i]);
  }
  found.gradient.zeros(count_);
  arma::mat hessian(count_, count_, arma::fill::zeros);
  for (DerivativeSums& part : sums) {
    for (Index k = 0; k < count_; ++k) found.gradient[k] += static_cast<double>(part.gradient[k]);
    hessian += part.hessian;
    found.mixed.push_back(std::move(part.mixed));
  }
  found.inverse = positive_inverse(arma::symmatu(hessian));
  if (std::isfinite(found.size) && found.gradient.is_finite() && !found.inverse.empty()) {
    found.value = static_cast<double>(value);
  }
  return found;
}

// To first order, a change d of the predictions moves the minimizer by -C^-1 B'd.
Profile Profiler::start(const arma::vec& prediction, const Profile* near) const {
  if (near != nullptr && near->value < kInfinity) {
    const arma::vec pull = near->mixed_transposed_times(prediction - near->prediction);
    Profile warm = at(prediction, near->theta - near->inverse * pull);
    if (warm.value < kInfinity && warm.decrement() <= kWarmDecrement * warm.size) return warm;
  }
  return at(prediction, loss_.initial_parameters(prediction));
}

// Backtracking. Where the loss is nearly linear the Newton step is far too long, so after the first
// trials the step shrinks faster.
std::optional<Profile> Profiler::search(const Profile& from) const {
  constexpr double kSufficient = 1e-4;
  constexpr int kMostTrials = 40;
  constexpr int kHalvings = 4;
  const arma::vec step = -from.inverse * from.gradient;
  const double decrement = from.decrement();
  const bool visible = decrement > kInvisibleDecrement * from.size;
  double length = 1;
  for (int trial = 0; trial < kMostTrials; ++trial) {
    Profile next = at(from.prediction, from.theta + length * step);
    if (visible ? next.value < from.value - kSufficient * length * decrement
                : next.value < kInfinity) {
      return next;
    }
    length /= trial < kHalvings ? 2 : 8;
  }
  return std::nullopt;
}

Profile Profiler::minimum(const arma::vec& prediction, const Profile* near) const {
  constexpr int kMostIterations = 200;
  Profile now = start(prediction, near);
  for (int iteration = 0; iteration < kMostIterations && now.value < kInfinity; ++iteration) {
    const double decrement = now.decrement();
    if (decrement <= kFinalDecrement * now.size) return now;
    if (same_bits(arma::vec(now.theta - now.inverse * now.gradient), now.theta)) return now;
    std::optional<Profile> next = search(now);
    if (!next) break;
    // Only rounding stops the quadratic convergence of so small a decrement.
    if (decrement <= kInvisibleDecrement * now.size && next->decrement() > decrement / 4)
      return now;
    now = std::move(*next);
  }
  now.value = kInfinity;
  return now;
}

}  // namespace proxnewton
