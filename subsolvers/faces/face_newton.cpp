#include "subsolvers/faces/face_newton.hpp"

#include "core/curvature/sweep_capabilities.hpp"
#include "core/numeric/scan.hpp"
#include "subsolvers/faces/face_algebra.hpp"
#include "subsolvers/faces/valley.hpp"

namespace proxnewton {
namespace {

// Iterations of conjugate gradients on one face. Preconditioned ones end sooner where there is
// something to renew: the face's factor, or the expansion of a curved face.
constexpr Index kMostPreconditioned = 20;
constexpr Index kMostPlain = 100;
// They end once the residual has shrunk by this factor, since H may be in single precision.
constexpr double kDeepestReduction = 1e-5;
// How often coordinates that left the face are pinned and the rest solved again. With a factor,
// solving again is cheap.
constexpr int kPreconditionedRounds = 8;
constexpr int kPlainRounds = 2;
// How many edges the classical active-set method may pin in one call. Each takes a solve.
constexpr int kPreconditionedStages = 30;
constexpr int kPlainStages = 2;

}  // namespace

FaceNewton::FaceNewton(Subproblem& subproblem, Objective& objective)
    : subproblem_(subproblem),
      objective_(objective),
      faces_(*subproblem.penalty().as<Faces>()),
      preconditioning_(subproblem.hessian().as<Preconditioning>()) {}

Face FaceNewton::face_at(const arma::vec& y) const {
  const Index penalized = subproblem_.penalized();
  Face face = faces_.face(arma::mat(y.memptr(), penalized, 1), subproblem_.lambda());
  if (penalized == y.n_elem) return face;
  const Index held = face.coordinates.n_elem;
  const Index size = held + y.n_elem - penalized;
  face.coordinates.resize(size);
  for (arma::vec* each : {&face.slope, &face.curvature, &face.lower, &face.upper}) {
    each->resize(size);
  }
  for (Index k = held; k < size; ++k) {
    face.coordinates[k] = penalized + k - held;
    face.lower[k] = -kInfinity;
    face.upper[k] = kInfinity;
  }
  return face;
}

// Minus the gradient of the face's quadratic after the move, at the free coordinates.
arma::vec FaceNewton::face_residual(const Face& free, const Move& move) const {
  const arma::vec penalty = face_.slope + face_curvature_times(face_, on_face(face_, move.step));
  arma::vec all = -(gradient_ + move.product);
  for (Index k = 0; k < penalty.n_elem; ++k) all[face_.coordinates[k]] -= penalty[k];
  return on_face(free, all);
}

void FaceNewton::minimize_on(const Face& free, Move& move, double tolerance) {
  const Index size = free.coordinates.n_elem;
  const arma::vec metric = on_face(free, subproblem_.metric());
  arma::vec residual = face_residual(free, move);
  const auto length = [&] { return std::sqrt(inner(residual, residual / metric)); };
  if (length() <= tolerance) return;
  tolerance = std::max(tolerance, kDeepestReduction * length());
  std::function<arma::vec(const arma::vec&)> precondition;
  if (preconditioning_ != nullptr)
    precondition = preconditioning_->preconditioner(free, iterations_);
  auto* rough = subproblem_.hessian().as<RoughPreconditioning>();
  if (rough != nullptr) precondition = rough->rough_preconditioner(free);
  const bool renews = precondition && (rough == nullptr || !free.downdates.empty());
  const Index limit = renews ? kMostPreconditioned : kMostPlain;
  if (!precondition) {
    precondition = [&](const arma::vec& r) -> arma::vec { return r / (metric + free.curvature); };
  }
  arma::vec direction(size, arma::fill::zeros);
  arma::vec spread(y_.n_elem, arma::fill::zeros);
  double last_alignment = kInfinity;
  for (iterations_ = 0; iterations_ < limit && length() > tolerance; ++iterations_) {
    const arma::vec smoothed = precondition(residual);
    const double alignment = inner(residual, smoothed);
    direction = smoothed + alignment / std::exchange(last_alignment, alignment) * direction;
    for (Index k = 0; k < size; ++k) spread[free.coordinates[k]] = direction[k];
    const arma::vec product = subproblem_.hessian().times(spread);
    const arma::vec bent = on_face(free, product) + face_curvature_times(free, direction);
    // Along a direction with no curvature, the step goes as far as rounding allows.
    const double bend = inner(direction, bent);
    const double flat = 16 * kEpsilon * inner(direction, metric % direction);
    const double step = alignment / (std::abs(bend) < flat ? flat : bend);
    if (!(step > 0 && step < kInfinity)) break;
    move.step += step * spread;
    move.product += step * product;
    residual -= step * bent;
    if (bend < flat || objective_.interrupted()) break;
  }
}

// Brings the move back onto the face, and returns the places where it had left.
arma::uvec FaceNewton::clip(Move& move) const {
  std::vector<Index> places;
  arma::vec correction(y_.n_elem, arma::fill::zeros);
  for (Index k = 0; k < face_.coordinates.n_elem; ++k) {
    const Index j = face_.coordinates[k];
    const double inside = std::clamp(move.step[j], face_.lower[k] - y_[j], face_.upper[k] - y_[j]);
    if (inside == move.step[j]) continue;
    correction[j] = inside - std::exchange(move.step[j], inside);
    places.push_back(k);
  }
  if (!places.empty()) move.product += subproblem_.hessian().times(correction);
  return {places};
}

arma::vec FaceNewton::moved(const Move& move) const {
  arma::vec y = y_;
  for (Index k = 0; k < face_.coordinates.n_elem; ++k) {
    const Index j = face_.coordinates[k];
    y[j] = std::clamp(y[j] + move.step[j], face_.lower[k], face_.upper[k]);
    if (move.step[j] == face_.lower[k] - y_[j]) y[j] = face_.lower[k];
    if (move.step[j] == face_.upper[k] - y_[j]) y[j] = face_.upper[k];
  }
  return y;
}

// The face's own expansion gives the penalty's change where rounding hides it in the values.
void FaceNewton::assess(Move& move) {
  const arma::vec step = on_face(face_, move.step);
  double penalty = inner(face_.slope, step) + inner(step, face_curvature_times(face_, step)) / 2;
  penalty -= damping_.value() * inner(move.step, subproblem_.metric() % move.step) / 2;
  const double measured = subproblem_.nonsmooth(moved(move)) - penalty_;
  if (!(std::abs(measured - penalty) <= 64 * kEpsilon * std::abs(penalty_))) penalty = measured;
  move.change = inner(gradient_, move.step) + inner(move.step, move.product) / 2 + penalty;
}

// The share of the direction, up to 1, that stays on the face after the step `from`.
double FaceNewton::first_edge(const arma::vec& from, const arma::vec& direction) const {
  double edge = 1;
  for (Index k = 0; k < face_.coordinates.n_elem; ++k) {
    const Index j = face_.coordinates[k];
    if (direction[j] == 0) continue;
    const double bound = (direction[j] > 0 ? face_.upper : face_.lower)[k];
    edge = std::min(edge, (bound - y_[j] - from[j]) / direction[j]);
  }
  return edge;
}

// A projected search along a move. It tries the first edge in place of the first length below it,
// or at the latest in attempt kEdgeAttempt: up to there no projection spoils the descent.
FaceNewton::Move FaceNewton::shortened(const Move& full) {
  constexpr int kAttempts = 8;
  constexpr int kEdgeAttempt = 4;
  constexpr double kShrink = 3;
  double edge = first_edge(arma::zeros(y_.n_elem), full.step);
  Move move;
  double t = 1;
  for (int attempt = 0; attempt < kAttempts && !(move.change < 0); ++attempt) {
    t = t > edge && (t / kShrink < edge || attempt == kEdgeAttempt) ? edge * (1 + 4 * kEpsilon)
                                                                    : t / kShrink;
    move = {t * full.step, t * full.product};
    clip(move);
    assess(move);
    if (t < edge * 2) edge = 1;
  }
  return move;
}

// The classical active-set method: it pins one edge at a time, so each stage lowers the model. It
// ends with a search where the face curves away from its expansion.
FaceNewton::Move FaceNewton::by_single_edges(Move ahead, double tolerance) {
  // Goes just past an edge, so that clipping lands on it exactly.
  constexpr double kPastEdge = 1 + 1e-12;
  Move here{arma::zeros(y_.n_elem), arma::zeros(y_.n_elem)};
  std::vector<bool> pinned(face_.coordinates.n_elem);
  const int stages = preconditioning_ != nullptr ? kPreconditionedStages : kPlainStages;
  for (int stage = 0; stage < stages; ++stage) {
    const Move rest{ahead.step - here.step, ahead.product - here.product};
    const double edge = first_edge(here.step, rest.step) * kPastEdge;
    const auto along = [&](double share) {
      return Move{here.step + share * edge * rest.step, here.product + share * edge * rest.product};
    };
    Move next = along(1);
    const arma::uvec crossed = clip(next);
    assess(next);
    if (!(next.change <= here.change)) {
      next = along(lowest_along([&](double share) {
        Move trial = along(share);
        if (share < 1) assess(trial);
        return share < 1 ? trial.change - here.change : kInfinity;
      }));
      clip(next);
      assess(next);
      return next;
    }
    here = ahead = std::move(next);
    if (crossed.empty()) break;
    for (const Index place : crossed) pinned[place] = true;
    minimize_on(unpinned(face_, pinned), ahead, tolerance);
  }
  return here;
}

bool FaceNewton::improve(arma::vec& y, arma::vec& model_gradient, bool thorough) {
  face_ = face_at(y);
  face_.curvature += damping_.value() * on_face(face_, subproblem_.metric());
  y_ = y;
  gradient_ = model_gradient;
  penalty_ = subproblem_.nonsmooth(y);
  const double tolerance = subproblem_.target() / 2;

  Move move{arma::zeros(y.n_elem), arma::zeros(y.n_elem)};
  minimize_on(face_, move, tolerance);
  const Move unclipped = move;
  Move best;
  std::vector<bool> pinned(face_.coordinates.n_elem);
  const int rounds = preconditioning_ != nullptr ? kPreconditionedRounds : kPlainRounds;
  for (int round = 0;; ++round) {
    const arma::uvec crossed = clip(move);
    assess(move);
    if (move.change < best.change) best = move;
    if (crossed.empty() || round == rounds) break;
    for (const Index place : crossed) pinned[place] = true;
    minimize_on(unpinned(face_, pinned), move, tolerance);
  }
  const bool overshot = !(best.change < 0) && !unclipped.step.is_zero();
  if (overshot) best = shortened(unclipped);
  if (thorough) {
    Move careful = by_single_edges(unclipped, tolerance);
    if (careful.change < best.change) best = std::move(careful);
  }
  const arma::vec& step = unclipped.step;
  if (overshot && preconditioning_ == nullptr && first_edge(arma::zeros(y.n_elem), step) < 1) {
    damping_.raise(inner(step, unclipped.product) / inner(step, subproblem_.metric() % step));
  } else {
    damping_.lower();
  }
  if (!(best.change < 0)) return false;
  y = moved(best);
  model_gradient += best.product;
  return true;
}

}  // namespace proxnewton
