// Checks each capability of a penalty against value() and prox().
#include "core/checks/penalty_checker.hpp"
#include "core/separable/blocks.hpp"

namespace proxnewton {

void PenaltyChecker::check_capabilities(const Sample& s) {
  if (const auto* separable = h_.as<Separable>()) check_blocks(*separable, s);
  const auto* supports = trial_.layout.symmetric ? nullptr : h_.as<Supports>();
  if (supports != nullptr) check_supports(*supports, s);
  if (const auto* faces = h_.as<Faces>()) check_face(*faces, s);
  if (const auto* dual = h_.as<PenaltyDual>()) check_dual(*dual, s);
  if (const auto* split = h_.as<ConcaveSplit>()) check_split(*split, s);
  if (const auto* thresholding = h_.as<Thresholding>()) {
    const Thresholds thresholds = thresholding->thresholds(lambda_);
    double sum = 0;
    for (Index j = 0; j < s.z.n_elem; ++j) sum += thresholds[j] * std::abs(s.z[j]);
    require_near(sum, h_.value(s.z, lambda_), trial_.tolerance * sum,
                 "thresholds() do not give value()");
  }
}

void PenaltyChecker::check_blocks(const Separable& separable, const Sample& s) {
  const Blocks all = separable.blocks();
  const std::set<Index> listed(all.coordinates.begin(), all.coordinates.end());
  const Index size = s.z.n_elem;
  if (!require(all.coordinates.n_elem == size && listed.size() == size &&
                   *listed.rbegin() == size - 1 && all.begin(all.count()) == size &&
                   (!separable.elementwise() || all.count() == size),
               "blocks() do not cover each coordinate once")) {
    return;
  }
  arma::mat z = entries_at(s.z, all.coordinates);
  for (Index block = 0; block < all.count(); ++block) {
    separable.prox_block(block, {&z[all.begin(block)], all.size(block)}, s.step, lambda_);
  }
  require_near(z, entries_at(s.x, all.coordinates), trial_.tolerance * (length(s.z) + length(s.x)),
               "prox_block() differs from prox()");
  check_unsettled(separable, s);
  check_restricted(separable, s);
}

// A proximal gradient step from zero with the gradient -z / step ends at x. So unsettled() must
// list each block where x is not zero, and the first, which is made nonzero in the point.
void PenaltyChecker::check_unsettled(const Separable& separable, const Sample& s) {
  arma::mat point(arma::size(s.z), arma::fill::zeros);
  point[0] = trial_.scale;
  const Blocks found = separable.unsettled(point, s.z / -s.step, lambda_);
  const std::set<Index> listed(found.coordinates.begin(), found.coordinates.end());
  for (Index j = 0; j < point.n_elem; ++j) {
    const bool moves = std::abs(s.x[j]) > trial_.tolerance * length(s.z);
    require(listed.contains(j) || (!moves && j != 0), "unsettled() misses a block");
  }
}

void PenaltyChecker::check_restricted(const Separable& separable, const Sample& s) {
  const Blocks all = separable.blocks();
  std::vector<Index> numbers;
  for (Index block = all.count(); block-- > 0;) {
    if (block % 3 != 1) numbers.push_back(block);
  }
  const Blocks some = blocks_numbered(all, numbers);
  const double repeat = separable.elementwise() && s.step * lambda_ > trial_.scale ? 2 : 1;
  const auto part = separable.restricted(
      some, repeat == 1 ? arma::vec() : arma::vec(some.count(), arma::fill::value(repeat)));
  const auto* part_blocks = part->as<Separable>();
  if (!require(part_blocks != nullptr && part_blocks->blocks().count() == some.count() &&
                   (h_.as<Faces>() == nullptr || part->as<Faces>() != nullptr),
               "restricted() loses a block or a capability")) {
    return;
  }
  const arma::mat x = entries_at(s.x, some.coordinates);
  const double slack = trial_.tolerance * (length(s.z) + length(s.x));
  arma::mat whole = entries_at(s.z, some.coordinates);
  arma::mat blockwise = whole;
  part->prox(whole, s.step / repeat, lambda_);
  require_near(whole, x, slack, "restricted() has another prox()");
  for (Index block = 0; block < some.count(); ++block) {
    part_blocks->prox_block(block, {&blockwise[some.begin(block)], some.size(block)},
                            s.step / repeat, lambda_);
  }
  require_near(blockwise, x, slack, "restricted() has another prox_block()");

  const arma::mat y = entries_at(mapped(-s.z, s.step / 2, lambda_), some.coordinates);
  arma::mat mixed = s.x;
  for (Index k = 0; k < y.n_elem; ++k) mixed[some.coordinates[k]] = y[k];
  const double before = h_.value(s.x, lambda_);
  const double after = h_.value(mixed, lambda_);
  require_near((part->value(y, lambda_) - part->value(x, lambda_)) / repeat, after - before,
               trial_.tolerance * (std::abs(before) + std::abs(after)) + slack * slack / s.step,
               "restricted() has another value()");
}

void PenaltyChecker::check_face(const Faces& faces, const Sample& s) {
  constexpr double kMove = 1e-5;
  const Face face = faces.face(s.x, lambda_);
  const Index size = face.coordinates.n_elem;
  const auto fits = [&](const Face::Downdate& d) { return d.first + d.u.n_elem <= size; };
  if (!require(face.slope.n_elem == size && face.curvature.n_elem == size &&
                   face.lower.n_elem == size && face.upper.n_elem == size &&
                   (size == 0 || face.coordinates.max() < s.x.n_elem) &&
                   std::all_of(face.downdates.begin(), face.downdates.end(), fits),
               "face() has members whose sizes disagree")) {
    return;
  }
  const double slack = trial_.tolerance * (length(s.z) + length(s.x)) / s.step;
  require_near(face.slope, entries_at(s.subgradient(), face.coordinates), slack,
               "face() has a slope that prox() does not");
  arma::mat move = entries_at(random_point(kMove), face.coordinates);
  arma::mat moved = s.x;
  for (Index k = 0; k < size; ++k) {
    double& x = moved[face.coordinates[k]];
    require(face.lower[k] <= x && x <= face.upper[k], "face() has bounds that leave the point out");
    move[k] *= std::min({std::abs(x), x - face.lower[k], face.upper[k] - x});
    x += move[k];
  }
  arma::mat change = face.curvature % move;
  const double curved = length(change);
  for (const Face::Downdate& d : face.downdates) {
    const double along = dot(d.u, arma::mat(move.memptr() + d.first, d.u.n_elem, 1));
    for (Index k = 0; k < d.u.n_elem; ++k) change[d.first + k] -= along * d.u[k];
  }
  require_near(faces.face(moved, lambda_).slope, face.slope + change, 1e-2 * curved + 1e-4 * slack,
               "face() has a Hessian that its slopes do not");
}

// Fenchel's inequality h(x) + h*(v) >= v'x is an equation where v is a subgradient at x.
void PenaltyChecker::check_dual(const PenaltyDual& dual, const Sample& s) {
  const std::optional<arma::uvec> free = dual.unpenalized(lambda_);
  if (!free) return;
  arma::mat v = s.subgradient();
  const double slope_size = (length(s.z) + length(s.x)) / s.step;
  for (const Index j : *free) {
    require_near(v(j), 0, trial_.tolerance * slope_size,
                 "unpenalized() lists a penalized coordinate");
    v(j) = 0;
  }
  const double scale = dual.dual_scale(v, lambda_);
  require_near(scale * length(v), length(v), trial_.tolerance * slope_size,
               "dual_scale() shrinks a subgradient");
  const double value = h_.value(s.x, lambda_);
  // A rounding error in v changes h*(v) in proportion to the size of h's domain. h* at a random
  // point estimates that size.
  const double typical = std::abs(check_dual_bound(dual, *free, s.step));
  require_near(dual.conjugate(scale * v, lambda_), dot(v, s.x) - value,
               trial_.tolerance * (std::abs(value) + slope_size * (length(s.z) + length(s.x))) +
                   1e-13 * typical,
               "conjugate() is not v'x - value() at a subgradient v");
}

// Returns h* at a random dual point.
double PenaltyChecker::check_dual_bound(const PenaltyDual& dual, const arma::uvec& free,
                                        double step) {
  arma::mat v = random_point(3 * trial_.scale / step);
  for (const Index j : free) v[j] = 0;
  const double shrink = dual.dual_scale(v, lambda_);
  if (!require(shrink >= 0 && shrink <= 1, "dual_scale() is outside [0, 1]")) return 0;
  v *= shrink;
  const double bound = dual.conjugate(v, lambda_);
  require(std::isfinite(bound), "conjugate() is not finite after dual_scale()");
  // For a large t, y = prox(t v, t) nearly maximizes v'y - h(y).
  const arma::mat y = mapped(1e3 * step * v, 1e3 * step, lambda_);
  const double cost = h_.value(y, lambda_);
  require_at_most(dot(v, y) - cost, bound,
                  trial_.tolerance * (std::abs(cost) + length(v) * (length(y) + trial_.scale)),
                  "conjugate() after dual_scale() is no upper bound");
  return bound;
}

void PenaltyChecker::check_largest_lambda(const LargestLambda& largest) {
  const double huge = 1e30 * (trial_.scale + 1);
  // Splits a random vector into the limit of its mapping as lambda grows, and the rest. The largest
  // lambda for the gradient -rest is the least at which the mapping of their sum is that limit.
  arma::mat rest = random_point(trial_.scale);
  const arma::mat limit = mapped(rest, 1, huge);
  rest -= limit;
  const double lambda = largest.largest_lambda(-rest);
  const double slack = 1e-12 * (length(rest) + length(limit) + trial_.scale);
  require_near(mapped(limit + rest, 1, lambda * (1 + 1e-6)), limit, slack,
               "largest_lambda() is too small to hold the point");
  require(lambda <= slack || length(mapped(limit + rest, 1, lambda * 0.99) - limit) > 1e-3 * slack,
          "largest_lambda() is larger than it needs to be");
}

void PenaltyChecker::check_split(const ConcaveSplit& split, const Sample& s) {
  arma::mat gradient(arma::size(s.x), arma::fill::zeros);
  const double concave = split.concave_part(s.x, lambda_, &gradient);
  const double convex = split.convex_part().value(s.x, lambda_);
  require_near(convex + concave, h_.value(s.x, lambda_),
               trial_.tolerance * (std::abs(convex) + std::abs(concave)),
               "convex_part() and concave_part() do not add up to value()");
  if (!require(arma::size(gradient) == arma::size(s.x),
               "concave_part() has a misshapen gradient")) {
    return;
  }
  const arma::mat move = random_point(1e-6 * trial_.scale);
  const double change = split.concave_part(s.x + move, lambda_, nullptr) -
                        split.concave_part(s.x - move, lambda_, nullptr);
  require_near(dot(gradient, move), change / 2,
               1e-4 * (length(gradient) + lambda_) * length(move) + 1e-14 * std::abs(concave),
               "concave_part() has a gradient that its values do not");
}

}  // namespace proxnewton
