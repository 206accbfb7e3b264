#include "subsolvers/faces/tied_newton.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// The face is likely to change, so its equations are solved only to this share of their residual.
constexpr double kTiedReduction = 0.2;
// A mapping with a longer step would lose too many of the point's digits.
constexpr double kLongestHold = 1e4;
// A search shortens the step by this factor, until the model falls by this share of its slope.
constexpr double kTiedShrink = 3;
constexpr double kTiedSufficientDecrease = 0.05;
constexpr int kMostTiedTrials = 10;

TiedFace without_ties(Face face) {
  const Index count = face.coordinates.n_elem;
  return {{std::move(face.coordinates), {}},
          arma::ones(count),
          {},
          std::move(face.curvature),
          std::move(face.downdates)};
}

void require_sound(const TiedFace& face, Index size) {
  const Blocks& ties = face.ties;
  const Index count = ties.count();
  const auto per_tie = [&](const arma::vec& v) { return v.empty() || v.n_elem == count; };
  const auto fits = [&](const Face::Downdate& d) {
    return d.first + d.u.n_elem <= face.curvature.n_elem;
  };
  if (face.signs.n_elem != ties.coordinates.n_elem || ties.begin(count) != face.signs.n_elem ||
      !std::ranges::is_sorted(ties.starts) || !per_tie(face.normal) || !per_tie(face.curvature) ||
      !std::ranges::all_of(ties.coordinates, [&](Index j) { return j < size; }) ||
      !std::ranges::all_of(face.downdates, fits)) {
    throw Error("the penalty's face has members whose sizes disagree");
  }
}

// Adds a tie for each of the variables from `first` to `end`.
void append_free(TiedFace& face, Index first, Index end) {
  Blocks& ties = face.ties;
  const Index listed = ties.coordinates.n_elem;
  const Index count = ties.count();
  const Index added = end - first;
  ties.coordinates.resize(listed + added);
  face.signs.resize(listed + added);
  if (!ties.starts.empty()) ties.starts.resize(count + added + 1);
  for (arma::vec* each : {&face.normal, &face.curvature}) {
    if (!each->empty()) each->resize(count + added);
  }
  for (Index k = 0; k < added; ++k) {
    ties.coordinates[listed + k] = first + k;
    face.signs[listed + k] = 1;
    if (!ties.starts.empty()) ties.starts[count + k + 1] = listed + k + 1;
  }
}

}  // namespace

TiedFace TiedNewton::face_at(const MappedPoint& point) const {
  const Index penalized = subproblem_.penalized();
  const auto head = [&](const arma::vec& v) {
    return arma::mat(v.memptr(), penalized / columns_, columns_);
  };
  const ProxOperator& penalty = subproblem_.penalty();
  TiedFace face;
  if (const auto* tied = penalty.as<TiedFaces>()) {
    face = tied->tied_face(head(point.y), head(point.subgradient), subproblem_.lambda());
  } else if (const auto* plain = penalty.as<Faces>()) {
    face = without_ties(plain->face(head(point.y), subproblem_.lambda()));
  } else {
    throw Error("the penalty's restriction has no faces");
  }
  require_sound(face, penalized);
  append_free(face, penalized, point.y.n_elem);
  return face;
}

// By convexity h rises by at most subgradient'step, and on one flat face by just that.
double TiedNewton::decrease(const arma::vec& y, const arma::vec& gradient, const MappedPoint& to) {
  const arma::vec step = to.y - y;
  const arma::vec mean_slope = (gradient + to.gradient) / 2;
  const double before = subproblem_.nonsmooth(y);
  const double rounding =
      16 * kEpsilon * (std::abs(before) + inner(arma::abs(to.subgradient), arma::abs(to.y)));
  const double measured = before - subproblem_.nonsmooth(to.y) - inner(mean_slope, step);
  return std::max(measured - rounding, -inner(mean_slope + to.subgradient, step));
}

double TiedNewton::improve(MappedPoint& point, const TiedFace& face) {
  if (face.ties.count() == 0) return 0;
  const arma::vec& metric = subproblem_.metric();
  const arma::vec slope = point.gradient + point.subgradient;
  const auto [step, bend] = system_.solve(face, slope, damping_.value(), kTiedReduction);
  const double promised = -inner(slope, step);
  if (!(promised > 0)) return 0;
  // One over the model's curvature along the step, so that kinks hold as they would on that line.
  const double tau = std::clamp(inner(step, metric % step) / promised, 1.0, kLongestHold);
  double t = 1;
  for (int trial = 0; trial < kMostTiedTrials; ++trial, t /= kTiedShrink) {
    const arma::vec z = point.y + t * step + tau * (point.subgradient + t * bend) / metric;
    MappedPoint next{.y = z};
    subproblem_.metric_prox(next.y, tau);
    next.subgradient = (z - next.y) % metric / tau;
    next.gradient = point.gradient + subproblem_.hessian().times(next.y - point.y);
    ++trials_;
    const double gained = decrease(point.y, point.gradient, next);
    if (!(gained >= kTiedSufficientDecrease * t * promised)) continue;
    damping_.observe(t);
    point = std::move(next);
    return gained;
  }
  damping_.observe(t);
  return 0;
}

}  // namespace proxnewton
