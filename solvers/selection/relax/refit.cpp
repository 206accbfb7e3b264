#include "solvers/selection/relax/refit.hpp"

#include <proxnewton/linear_model.hpp>

#include "core/numeric/scan.hpp"
#include "solvers/driver/driver.hpp"
#include "solvers/selection/relax/refit_steps.hpp"
#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {
namespace {

// A fit's nonzero coefficients without the intercept, as the penalty counts them.
arma::uvec support_of(const Fit& fit) {
  const Shape& shape = fit.shape;
  std::vector<Index> support;
  for (const Index at : fit.coordinates) {
    const Index row = at % shape.rows;
    if (row < shape.penalized_rows()) {
      support.push_back(row + at / shape.rows * shape.penalized_rows());
    }
  }
  return {support};
}

// Walks through the supports, so that each refit starts from the last one and its Hessian.
class RefitWalk {
 public:
  RefitWalk(SmoothFunction& loss, SupportConstraint& constraint, const std::vector<Fit>& fits,
            const Settings& settings, const Deadline& deadline)
      : loss_(loss),
        shape_(loss.shape()),
        constraint_(constraint),
        fits_(fits),
        given_(settings),
        deadline_(deadline),
        by_thresholds_(loss.as<StartingPoint>() != nullptr && !constraint.has_bounds()),
        screening_(loss.as<Screening>()),
        recession_(loss.as<QuadraticTerms>() == nullptr ? loss.as<Recession>() : nullptr),
        steps_(loss, constraint, settings, deadline, fits.size() == 1) {
    for (const Fit& fit : fits) supports_.push_back(support_of(fit));
    last_steps_.resize(fits.size());
  }
  ~RefitWalk() {
    if (screening_ != nullptr) screening_->focus(std::nullopt);
  }
  RefitWalk(const RefitWalk&) = delete;
  RefitWalk& operator=(const RefitWalk&) = delete;

  Refits walk() {
    for (Index k = 0; k < fits_.size() && refits_.rest.converged(); ++k) {
      Fit refit = refit_number(k);
      const bool ends = refit.status == Status::kUnbounded || is_cut_short(refit.status);
      if (ends && deserves_score(fits_[k])) {
        refits_.rest = {.status = refit.status, .message = refit.message};
      } else {
        refits_.fits.push_back(std::move(refit));
      }
      const bool is_due =
          supports_[k].n_elem > kCheckedGrowth * checked_size_ || steps_.fits_perfectly();
      if (is_due || k + 1 == fits_.size() || !refits_.rest.converged()) drop_divergent_refits();
    }
    return std::move(refits_);
  }

 private:
  // A focus takes the rows of the next supports, up to kFocusGrowth times the first's + kFocusRoom.
  static constexpr double kFocusGrowth = 1.25;
  static constexpr double kFocusRoom = 8;
  // Divergence is looked for each time that the support has grown by this factor.
  static constexpr Index kCheckedGrowth = 4;

  Fit refit_number(Index k) {
    const arma::uvec& support = supports_[k];
    if (support.empty() || !deserves_score(fits_[k])) return at_no_cost(fits_[k]);
    if (k > 0 && deserves_score(fits_[k - 1]) && std::ranges::equal(support, supports_[k - 1])) {
      last_steps_[k] = last_steps_[k - 1];
      return at_no_cost(refits_.fits.back());
    }
    if (k >= focus_end_) focus_from(k);
    if (point_.x.empty()) point_ = {own_coordinates(fits_[k])};
    number_ = k;
    constraint_.set_support(support);
    Report report = by_thresholds_ ? refit_by_thresholds(loss_, support, point_, given_, deadline_)
                                   : steps_.run(fits_[k], point_);
    last_steps_[k] = steps_.last_step();
    const arma::mat solution = user_solution(loss_, point_.x, report);
    if (!deserves_score(report)) point_ = {};
    report.history.clear();
    return stored_fit(std::move(report), shape_, solution);
  }

  static Fit at_no_cost(Fit fit) {
    fit.iterations = fit.function_evaluations = 0;
    fit.seconds = 0;
    return fit;
  }

  arma::mat own_coordinates(const Fit& fit) const {
    const auto* parameterized = loss_.as<Parameterized>();
    return parameterized == nullptr ? fit.solution() : parameterized->from_user(fit.solution());
  }

  void focus_from(Index k) {
    if (screening_ == nullptr) return;
    std::vector<Index> rows;
    double room = kInfinity;
    for (focus_end_ = k; focus_end_ < fits_.size(); ++focus_end_) {
      std::vector<Index> more = rows;
      for (const Index at : supports_[focus_end_]) more.push_back(at % shape_.penalized_rows());
      std::sort(more.begin(), more.end());
      more.erase(std::unique(more.begin(), more.end()), more.end());
      if (static_cast<double>(more.size()) > room) break;
      rows = std::move(more);
      if (focus_end_ == k) room = kFocusGrowth * static_cast<double>(rows.size()) + kFocusRoom;
    }
    screening_->focus(arma::uvec(rows));
    point_.gradient.reset();
  }

  // Why the loss falls for ever from refit k on, along the refit itself or its last step.
  std::optional<std::string> divergence(Index k) {
    const Fit& refit = refits_.fits[k];
    if (supports_[k].empty() || !deserves_score(refit)) return std::nullopt;
    const arma::mat x = own_coordinates(refit);
    arma::mat step(arma::size(x), arma::fill::zeros);
    if (!last_steps_[k].empty()) step.elem(fits_[k].coordinates) = last_steps_[k];
    for (arma::mat& direction : std::array{x, step}) {
      for (const Index at : supports_[k]) {
        double& move = direction[point_coordinate(at, shape_)];
        if (constraint_.stops(at, move)) move = 0;
      }
      if (direction.is_zero()) continue;
      if (auto reason = recession_->falls_for_ever(x, direction)) return reason;
    }
    return std::nullopt;
  }

  // A refit that diverges in a few rare features looks converged, and the test for that is costly.
  // But if a support has a minimizer, so has each part of it, and supports are nearly nested. So
  // only the latest is tested, and the first that diverges is found by bisection.
  void drop_divergent_refits() {
    std::vector<Fit>& refits = refits_.fits;
    if (recession_ == nullptr || checked_ == refits.size()) return;
    Index end = refits.size();
    for (Index k = end - 1; checked_ < end; k = (checked_ + end) / 2) {
      if (k != number_) focus_from(k);
      if (divergence(k)) {
        end = k;
      } else {
        checked_ = k + 1;
        checked_size_ = supports_[k].n_elem;
      }
    }
    if (end == refits.size()) return;
    refits.resize(end);
    refits_.rest = {.status = Status::kUnbounded};
  }

  SmoothFunction& loss_;
  Shape shape_;
  SupportConstraint& constraint_;
  const std::vector<Fit>& fits_;
  const Settings& given_;
  const Deadline& deadline_;
  bool by_thresholds_;
  Screening* screening_;
  // Null where every refit has a minimizer, or the loss cannot tell.
  Recession* recession_;
  RefitSteps steps_;

  std::vector<arma::uvec> supports_;
  // In the coordinates of each penalized fit.
  std::vector<arma::vec> last_steps_;
  Refits refits_;
  Iterate point_;
  // The focus serves the supports before this one.
  Index focus_end_ = 0;
  // The count of refits that are known not to diverge, and the size of the last one's support.
  Index checked_ = 0;
  Index checked_size_ = 0;
  // That of the last refit that was run.
  Index number_ = 0;
};

}  // namespace

Refits refit_supports(SmoothFunction& loss, SupportConstraint& constraint,
                      const std::vector<Fit>& fits, const Settings& settings,
                      const Deadline& deadline) {
  Refits refits = RefitWalk(loss, constraint, fits, settings, deadline).walk();
  if (refits.rest.status == Status::kUnbounded) {
    refits.rest.message =
        "the unpenalized refit on " + std::to_string(fits[refits.fits.size()].nonzeros) +
        " coefficients has no minimizer, since they can fit some samples ever better";
  } else if (!refits.rest.converged()) {
    refits.rest.message = "stopped before the refit was done";
  }
  return refits;
}

Fit stored_fit(Report report, const Shape& shape, const arma::mat& solution) {
  Fit fit{std::move(report), 0, shape};
  std::vector<Index> nonzero;
  for_each_nonzero(solution, [&](Index at) { nonzero.push_back(at); });
  fit.coordinates = arma::uvec(nonzero);
  fit.values = solution.elem(fit.coordinates);
  return fit;
}

}  // namespace proxnewton
