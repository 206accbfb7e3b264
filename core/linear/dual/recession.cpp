#include "core/linear/dual/recession.hpp"

#include "core/linear/dual/linear_dual.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// Shares of the largest change of a prediction. Below the first, a change counts as rounding. Each
// of the others is a guess at which changes would be zero along an exact ray.
constexpr double kRoundedChange = 1e-9;
constexpr std::array kStrayChanges{0.1, 1e-3, 1e-5};
// What a projection leaves must be longer than this share of the ray.
constexpr double kLeastRemainder = 1e-4;
// A sample with less than this share of the mean curvature counts as fitted.
constexpr double kFittedCurvature = 1e-3;

// A direction's changes of the predictions, scaled so that the largest is 1.
class Ray {
 public:
  Ray(SampleEvaluator& evaluator, arma::mat change)
      : evaluator_(&evaluator), change_(std::move(change)) {
    for (Index k = 0; k < change_.n_elem; ++k) {
      if (evaluator.weights()[k % change_.n_rows] == 0) change_[k] = 0;
      length_ = std::max(length_, std::abs(change_[k]));
    }
    length_ = evaluator.ranks().largest(length_);
    if (length_ > 0) change_ /= length_;
  }

  const arma::mat& change() const { return change_; }
  double length() const { return length_; }

  // A convex loss falls for ever if its slope is not positive very far out, and is still negative
  // well beyond where a hinge would have ended. Where the ray starts makes no difference.
  bool falls(double ignored) const {
    return length_ > 0 && slope(kVeryFar, ignored) <= 0 && slope(kBeyondHinges, kLargeChange) < 0;
  }

 private:
  static constexpr double kVeryFar = 1e13;
  static constexpr double kBeyondHinges = 20;
  static constexpr double kLargeChange = 0.5;
  static constexpr double kSumRounding = 1e-13;

  // Along the ray at this distance, with changes up to `ignored` taken as zero.
  double slope(double distance, double ignored) const {
    SampleTerms far{.ranks = evaluator_->ranks(), .prediction = change_};
    for (double& entry : far.prediction) entry = std::abs(entry) > ignored ? distance * entry : 0;
    evaluator_->complete(far);
    if (!std::isfinite(far.value)) return kInfinity;
    double sum = 0;
    double size = 0;
    for (Index k = 0; k < change_.n_elem; ++k) {
      sum += far.residual[k] * far.prediction[k];
      size += std::abs(far.residual[k] * far.prediction[k]);
    }
    evaluator_->ranks().add_up(sum, size);
    return std::abs(sum) > kSumRounding * size ? sum : 0;
  }

  SampleEvaluator* evaluator_;
  arma::mat change_;
  double length_ = 0;
};

}  // namespace

// Along a true ray some predictions run off and all others stay. A solver's point or step mixes
// that with a finite part which fits the others. So this guesses which predictions stay, and
// projects the direction by least squares until they do.
bool recedes(SampleEvaluator& evaluator, const arma::mat& x, const arma::mat& direction) {
  const Ray ray(evaluator, evaluator.design().times(direction));
  if (!(ray.length() > 0)) return false;
  const auto weight = [&](Index k) { return evaluator.weights()[k % ray.change().n_rows]; };
  const auto falls_without = [&](const std::function<bool(Index)>& stays) {
    SampleTerms still{.ranks = evaluator.ranks(),
                      .x = x,
                      .total_curvature = 1,
                      .residual = ray.change(),
                      .curvature = ray.change()};
    bool some_move = false;
    for (Index k = 0; k < still.residual.n_elem; ++k) {
      // Among equally good projections, a slight weight picks the one that moves the others least.
      constexpr double kSlightWeight = 1e-12;
      still.curvature[k] = stays(k) ? weight(k) : kSlightWeight * weight(k);
      still.residual[k] *= stays(k) ? weight(k) : 0;
      some_move = some_move || still.curvature[k] != weight(k);
    }
    if (!evaluator.ranks().any(some_move)) return false;
    std::vector<Index> moved;
    for_each_nonzero(direction, [&](Index coordinate) { moved.push_back(coordinate); });
    const std::optional<arma::mat> move = newton_move(evaluator, still, arma::uvec(moved));
    if (!move) return false;
    const Ray rest(evaluator, ray.change() - *move);
    return rest.length() > kLeastRemainder && rest.falls(kRoundedChange);
  };

  if (ray.falls(kStrayChanges[0])) {
    if (ray.falls(kRoundedChange)) return true;
    for (const double small : kStrayChanges) {
      if (falls_without([&](Index k) { return std::abs(ray.change()[k]) <= small; })) return true;
    }
  }
  // A long step may have left some samples fitted so well that later steps ignore them.
  const SampleTerms& at = evaluator.at(x);
  return falls_without([&](Index k) {
    return at.curvature[k] >= kFittedCurvature * at.total_curvature * weight(k);
  });
}

}  // namespace proxnewton
