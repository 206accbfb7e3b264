// tr(S Theta) - log det Theta
#include <proxnewton/registry.hpp>

#include "core/kernels/sparse.hpp"
#include "core/numeric/scan.hpp"
#include "core/runtime/large_matrix.hpp"
#include "core/runtime/solve_scope.hpp"
#include "problems/losses/logdet/column_sweeps.hpp"
#include "problems/losses/logdet/components.hpp"
#include "problems/losses/logdet/kronecker_curvature.hpp"
#include "problems/losses/logdet/precision_factor.hpp"
#include "problems/losses/logdet/reweighted_sweeps.hpp"
#include "problems/losses/logdet/threshold_gap.hpp"

namespace proxnewton {
namespace {

// A starting point's duality gap, cached with its thresholds. Their factors are compared by
// address, which proves them equal only within one solve.
struct StartGap {
  StartGap(double found, const Thresholds& under) : gap(found), thresholds(under) { stamp.renew(); }

  bool holds_under(const Thresholds& other) const {
    return stamp.is_current() && other.level == thresholds.level &&
           other.factors == thresholds.factors;
  }

  double gap;
  Thresholds thresholds;
  SolveStamp stamp;
};

class LogDetLoss : public SmoothFunction,
                   public HessianProducts,
                   public SubspaceHessian,
                   public Scales,
                   public LossDual,
                   public ThresholdGap,
                   public StartingPoint,
                   public ConcaveStart,
                   public BlockSplit,
                   public Recession {
 public:
  explicit LogDetLoss(const Data& data) : LogDetLoss(CovarianceMatrix(data)) {}
  explicit LogDetLoss(CovarianceMatrix covariance)
      : s_(std::move(covariance)), order_(s_.order()) {}

  Shape shape() const override { return {order_, order_, false, true}; }

  arma::mat initial_point() override {
    arma::mat theta(order_, order_, arma::fill::zeros);
    for (Index j = 0; j < order_; ++j) theta.at(j, j) = s_(j, j) > 0 ? 1 / s_(j, j) : 1;
    return theta;
  }

  double evaluate(const arma::mat& x, arma::mat* gradient) override {
    if (!move_to(x)) return kInfinity;
    if (gradient != nullptr) {
      const double* w = inverse();
      set_large_size(*gradient, order_, order_);
      for_shares(order_ * order_, 1, [&, s = s_.column(0), out = gradient->memptr()](Range some) {
#pragma omp simd
        for (Index k = some.begin; k < some.end; ++k) out[k] = s[k] - w[k];
      });
    }
    return trace_with(theta_) - factor_.log_determinant();
  }

  arma::mat hessian_times(const arma::mat& x, const arma::mat& v) override {
    const arma::mat w(const_cast<double*>(inverse_at(x)), order_, order_, false, true);
    const arma::mat product = w * v * w;
    return (product + product.t()) / 2;
  }

  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool exact,
                                        std::shared_ptr<Curvature> previous) override {
    previous.reset();
    const double* w = inverse_at(request.point.x);
    // H's condition number is about the square of the largest variance inflation factor,
    // Theta_jj W_jj. Above this one, H needs double precision.
    constexpr double kMostInflationForFloat = 30;
    double inflation = 0;
    for (Index j = 0; j < order_; ++j) {
      inflation = std::max(inflation, request.point.x.at(j, j) * w[j + j * order_]);
    }
    return kronecker_curvature(w, theta_, request.subspace,
                               exact || inflation > kMostInflationForFloat);
  }

  double objective_scale(double /*objective*/) override { return static_cast<double>(order_); }

  arma::vec curvature_scales(const arma::mat& x, const arma::uvec& coordinates) override {
    const double* w = inverse_at(x);
    arma::vec scales(coordinates.n_elem, arma::fill::none);
    for (Index k = 0; k < scales.n_elem; ++k) {
      scales[k] =
          w[coordinates[k] % order_ * (order_ + 1)] * w[coordinates[k] / order_ * (order_ + 1)];
    }
    return scales;
  }

  // g*(v) = -log det(S - v) - p.
  std::optional<DualPoint> dual_point(const arma::mat& x, const arma::mat& gradient,
                                      const arma::uvec& unpenalized) override {
    DualPoint point{gradient, {}};
    for (const Index k : unpenalized) point.slope[k] = point.slope.at(k / order_, k % order_) = 0;
    point.gap = [this, v = point.slope, value = evaluate(x, nullptr),
                 pairing = inner(point.slope, x)](double scale) {
      arma::mat dual = arma::mat(s_.column(0), order_, order_) - scale * v;
      if (!blas::factorize<double>({dual.memptr(), order_, order_, order_})) return kInfinity;
      return value - scale * pairing - 2 * arma::accu(arma::log(dual.diag())) -
             static_cast<double>(order_);
    };
    return point;
  }

  double gap(const arma::mat& x, const arma::mat& gradient, const Thresholds& thresholds) override {
    if (!move_to(x)) return kInfinity;
    const std::optional<StartGap> known = std::exchange(start_gap_, std::nullopt);
    if (known && known->holds_under(thresholds)) return known->gap;
    return graphical_lasso_gap(s_, x, theta_, factor_.log_determinant(), gradient, thresholds);
  }

  // Runs column sweeps until the duality gap meets the tolerance, or until they stall.
  arma::mat starting_point(const arma::mat& warm, const Thresholds& thresholds, double tolerance,
                           const std::function<bool()>& interrupted) override {
    // The least gap per variable that sweeps in single precision can reach.
    constexpr double kFinestTolerance = 1e-12;
    // A Newton step costs about kWindow sweeps. Sweeps have stalled if that many leave more than
    // kStalledShare of the change.
    constexpr int kWindow = 10;
    constexpr double kStalledShare = 0.3;
    // A gap costs a factorization, so it is measured only once a sweep's change is under a goal.
    // The first goal is this multiple of the wanted gap, since the change overestimates the gap.
    constexpr double kChangePerGap = 4;
    // After a gap that is too large, the goal falls in proportion, with a margin and a limit.
    constexpr double kGoalMargin = 2;
    constexpr double kLeastGoalShare = 0.01;
    // Under this explained share of the variance, Theta is nearly diagonal.
    constexpr double kNearlyDiagonal = 0.2;

    if (!can_sweep(thresholds)) return {};
    const double* warm_inverse = !warm.empty() && move_to(warm) ? inverse() : nullptr;
    ColumnSweeps sweeps(s_, thresholds, theta_, warm_inverse);
    const double wanted_gap = std::max(tolerance, kFinestTolerance) * static_cast<double>(order_);
    double goal = std::min(wanted_gap, 1.0) * kChangePerGap;
    std::vector<double> changes;
    while (!interrupted()) {
      const double change = changes.emplace_back(sweeps.sweep());
      if (std::isnan(change)) break;
      const bool stalled = changes.size() > kWindow &&
                           change > kStalledShare * changes[changes.size() - 1 - kWindow];
      if (change > goal && !stalled) continue;
      arma::mat theta = sweeps.precision();
      // For a nearly diagonal Theta, gap() is as sharp and needs no dense factorization.
      if (!stalled && sweeps.explained_share() < kNearlyDiagonal && move_to(theta)) return theta;
      const double found = move_to(theta)
                               ? graphical_lasso_gap(s_, theta_, factor_.log_determinant(),
                                                     thresholds, sweeps.inverse())
                               : kInfinity;
      if (found <= wanted_gap) start_gap_.emplace(found, thresholds);
      if (found <= wanted_gap || (stalled && definite_)) return theta;
      if (stalled) break;
      goal = change * std::max(wanted_gap / found / kGoalMargin, kLeastGoalShare);
    }
    return {};
  }

  arma::mat concave_start(const arma::mat& warm, const Request& request) override {
    if (!can_sweep(request.thresholds)) return {};
    const double* warm_inverse = !warm.empty() && move_to(warm) ? inverse() : nullptr;
    arma::mat theta = reweighted_sweeps(s_, request, theta_, warm_inverse);
    if (!theta.empty() && move_to(theta)) return theta;
    if (!warm.empty()) return {};
    return starting_point(warm, request.thresholds, request.tolerance, request.interrupted);
  }

  std::vector<Part> split(const Thresholds& thresholds) override {
    const std::vector<arma::uvec> sets = independent_variables(s_, thresholds);
    std::vector<Part> parts;
    // Copying out a set with a larger percentage of the variables costs more than it saves.
    constexpr Index kMostPercent = 90;
    for (const arma::uvec& set : sets) {
      if (100 * set.n_elem > kMostPercent * order_) return parts;
    }
    parts.reserve(sets.size());
    for (const arma::uvec& set : sets) {
      parts.push_back({set, set, std::make_shared<LogDetLoss>(s_.submatrix(set))});
    }
    return parts;
  }

  // The loss is unbounded below along a semidefinite D with tr(S D) = 0. Such a D exists if S is
  // singular on a clique of the direction's nonzeros. Two kinds are tried: a single variable, and
  // the neighbours of the variable that grows fastest.
  std::optional<std::string> falls_for_ever(const arma::mat& /*x*/,
                                            const arma::mat& direction) override {
    for (Index j = 0; j < order_; ++j) {
      if (s_(j, j) == 0 && direction.at(j, j) > 0) {
        return "variable " + std::to_string(j + 1) +
               " is constant: drop it, or penalize the diagonal";
      }
    }
    Index fastest = 0;
    for (Index j = 0; j < order_; ++j) {
      if (direction.at(j, j) * s_(j, j) > direction.at(fastest, fastest) * s_(fastest, fastest))
        fastest = j;
    }
    std::vector<Index> clique;
    for (Index i = 0; i < order_; ++i) {
      if (direction.at(i, fastest) != 0) clique.push_back(i);
    }
    const Index size = clique.size();
    if (size < 2) return std::nullopt;
    // The diagonal is lowered by this share, so that a singular matrix fails to factorize.
    constexpr double kSingularMargin = 1e-13;
    arma::mat lowered(size, size, arma::fill::none);
    for (Index k = 0; k < lowered.n_elem; ++k) {
      const Index i = clique[k % size];
      const Index j = clique[k / size];
      if (direction.at(i, j) == 0) return std::nullopt;
      lowered[k] = s_(i, j) * (i == j ? 1 - kSingularMargin : 1);
    }
    if (blas::factorize<double>({lowered.memptr(), size, size, size})) return std::nullopt;
    return "the covariance is not positive definite: use a positive lambda";
  }

 private:
  bool can_sweep(const Thresholds& thresholds) const {
    for (Index j = 0; j < order_; ++j) {
      if (!(s_(j, j) + thresholds[j + j * order_] > 0)) return false;
    }
    return true;
  }

  // Makes x the current point and factorizes it, unless it is already. False if not definite.
  bool move_to(const arma::mat& x) {
    if (x.n_rows != order_ || x.n_cols != order_) throw InputError("the point has a wrong shape");
    SparseSymmetric theta(x);
    if (theta != theta_) {
      theta_ = std::move(theta);
      inverted_ = false;
      start_gap_.reset();
      definite_ = factor_.factorize(theta_);
    }
    return definite_;
  }

  const double* inverse() {
    if (!std::exchange(inverted_, true)) {
      if (inverse_.size() == 0) inverse_ = Buffer<double>(order_ * order_);
      factor_.invert({inverse_.data(), order_, order_, order_});
    }
    return inverse_.data();
  }

  const double* inverse_at(const arma::mat& x) {
    if (!move_to(x)) throw InputError("the point is not positive definite");
    return inverse();
  }

  double trace_with(const SparseSymmetric& theta) const {
    long double trace = 0;
    for (Index j = 0; j < order_; ++j) {
      const Index start = theta.starts[j];
      trace += kernels::dot(
          {theta.rows.data() + start, theta.values.data() + start, theta.starts[j + 1] - start},
          s_.column(j));
    }
    return static_cast<double>(trace);
  }

  CovarianceMatrix s_;
  Index order_;
  // The current point.
  SparseSymmetric theta_;
  PrecisionFactor factor_;
  bool definite_ = false;
  Buffer<double> inverse_;
  bool inverted_ = false;
  // Left by starting_point() for the next call of gap().
  std::optional<StartGap> start_gap_;
};

}  // namespace

void add_logdet_loss(Registry& registry) {
  registry.add<LogDetLoss>(
      {.name = "logdet",
       .help = "The graphical lasso's loss: tr(S Theta) - log det Theta, where S is a covariance "
               "matrix, given or of the samples (centred, divided by n).",
       .input = Input::kCovariance});
}

}  // namespace proxnewton
