#include "problems/losses/logdet/reweighted_sweeps.hpp"

#include "problems/losses/logdet/column_sweeps.hpp"

namespace proxnewton {
namespace {

// The sweeps lag behind the thresholds, which would swing if they went all the way at once. So each
// goes a share of its way. The share grows while the direction stays, and falls when it turns.
class ThresholdPace {
 public:
  double move(double way) {
    if (way * last_way_ > 0) share_ = std::min(kGrowth * share_, kMostShare);
    if (way * last_way_ < 0) share_ = std::max(kFall * share_, kLeastShare);
    last_way_ = way;
    return share_ * way;
  }

 private:
  static constexpr double kFirstShare = 0.2;
  static constexpr double kGrowth = 1.02;
  static constexpr double kFall = 0.25;
  static constexpr double kMostShare = 0.5;
  static constexpr double kLeastShare = 0.003;

  double share_ = kFirstShare;
  double last_way_ = 0;
};

// The thresholds of all entries, which differ from those at zero only where the estimate has been
// nonzero.
class SlopeThresholds {
 public:
  SlopeThresholds(const ConcaveStart::Request& request, Index order)
      : request_(request),
        order_(order),
        limits_(order * order),
        estimate_(order * order),
        listed_(order * order) {
    for (Index k = 0; k < limits_.size(); ++k) limits_[k] = request.thresholds[k];
  }

  Thresholds all() const { return {1, limits_.data()}; }

  void follow(const ColumnSweeps& sweeps) {
    sweeps.add_estimates([&](Index i, Index j, double share) {
      const Index k = std::min(i, j) + std::max(i, j) * order_;
      if (std::exchange(listed_[k], 1) == 0) support_.push_back(k);
      estimate_[k] += share;
    });
    std::vector<double> values;
    for (const Index k : support_) values.push_back(std::exchange(estimate_[k], 0));
    const std::vector<double> once(values.size(), 1);
    std::vector<double> slopes(values.size());
    request_.terms.concave_terms(support_, once.data(), values.data(), request_.lambda,
                                 slopes.data());
    paces_.resize(support_.size());
    for (Index a = 0; a < support_.size(); ++a) {
      const Index k = support_[a];
      const double largest = request_.thresholds[k];
      const double aim = std::max(largest - std::abs(slopes[a]), 0.0);
      set(k, std::clamp(limits_[k] + paces_[a].move(aim - limits_[k]), 0.0, largest));
    }
  }

 private:
  void set(Index k, double limit) {
    limits_[k] = limits_[k / order_ + k % order_ * order_] = limit;
  }

  const ConcaveStart::Request& request_;
  Index order_;
  std::vector<double> limits_;
  // Zero between calls.
  std::vector<double> estimate_;
  std::vector<char> listed_;
  // Those entries, in the upper triangle.
  std::vector<Index> support_;
  std::vector<ThresholdPace> paces_;
};

}  // namespace

arma::mat reweighted_sweeps(const CovarianceMatrix& covariance,
                            const ConcaveStart::Request& request, const SparseSymmetric& warm,
                            const double* warm_inverse) {
  // The lasso is solved until a sweep's change per variable is this small.
  constexpr double kLassoChange = 1e-3;
  // Single precision reaches about this change per variable.
  constexpr double kFinestChange = 1e-11;
  // The sweeps have stalled if this many do not halve the change. The change rises for a while
  // whenever an entry crosses the penalty's concave part.
  constexpr int kPatientSweeps = 1000;
  // Under this change per variable, rounding is the likelier cause, and fewer are spent.
  constexpr double kSettledChange = 1e-9;
  constexpr int kSettledSweeps = 150;

  const auto order = static_cast<double>(covariance.order());
  const double goal = std::max(request.tolerance * request.tolerance, kFinestChange) * order;
  SlopeThresholds thresholds(request, covariance.order());
  ColumnSweeps sweeps(covariance, thresholds.all(), warm, warm_inverse);
  while (warm_inverse == nullptr && !request.interrupted()) {
    const double change = sweeps.sweep();
    if (std::isnan(change)) return {};
    if (change <= kLassoChange * order) break;
  }
  sweeps.follow_thresholds(warm, warm_inverse);
  // The estimate is kept whenever the change has halved, since a later one may be indefinite.
  arma::mat theta;
  double lowest = kInfinity;
  const auto patience = [&] {
    return lowest > kSettledChange * order ? kPatientSweeps : kSettledSweeps;
  };
  for (int idle = 0; idle < patience() && lowest > goal && !request.interrupted(); ++idle) {
    thresholds.follow(sweeps);
    const double change = sweeps.sweep();
    if (std::isnan(change)) break;
    if (change > lowest / 2 && change > goal) continue;
    theta = sweeps.precision();
    lowest = change;
    idle = 0;
  }
  return theta;
}

}  // namespace proxnewton
