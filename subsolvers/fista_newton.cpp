// FISTA's steps find the face of a penalty that is not separable, and Newton steps minimize on it.
#include <proxnewton/registry.hpp>

#include "core/first_order/first_order.hpp"
#include "subsolvers/faces/tied_newton.hpp"

namespace proxnewton {
namespace {

// FISTA on a subproblem, with the subgradient at each of its points.
class MappedSteps {
 public:
  explicit MappedSteps(Subproblem& subproblem)
      : subproblem_(subproblem),
        model_{subproblem, subproblem.metric(),
               [this](arma::mat& z, double step) {
                 input_ = z;
                 step_ = step;
                 subproblem_.metric_prox(z, step);
               },
               true} {
    // The metric is near H's diagonal, so 1 is near the mean curvature.
    fista_.begin(model_, {subproblem.center(), subproblem.gradient()}, 1);
  }
  MappedSteps(const MappedSteps&) = delete;
  MappedSteps& operator=(const MappedSteps&) = delete;

  // False where the subproblem has ended, at point.y.
  bool take(Index count, MappedPoint& point) {
    for (Index k = 0; k < count; ++k) {
      if (!fista_.advance(true)) return false;
      point.y = fista_.point().x;
      point.gradient = fista_.point().gradient;
      if (subproblem_.accepts(point.y, point.gradient) || fista_.stalled()) return false;
    }
    point.subgradient = (input_ - point.y) % subproblem_.metric() / step_;
    return true;
  }

  void move_to(const MappedPoint& point) {
    fista_.begin(model_, {point.y, point.gradient}, fista_.stiffness());
  }

 private:
  Subproblem& subproblem_;
  Landscape model_;
  Fista fista_{Fista::Momentum::kRestarted};
  // The arguments of the last mapping.
  arma::vec input_;
  double step_ = 1;
};

class FistaNewton : public SubproblemSolver {
 public:
  void start(Objective& objective, const HessianApprox& /*hessian*/) override {
    whole_ = &objective.penalty();
    columns_ = objective.loss().shape().columns;
    if (whole_->as<TiedFaces>() == nullptr && whole_->as<Faces>() == nullptr) {
      throw MissingCapability("penalty", TiedFaces::kName);
    }
  }

  arma::vec solve(Subproblem& subproblem) override {
    MappedSteps steps(subproblem);
    TiedNewton newton(subproblem, &subproblem.penalty() == whole_ ? columns_ : 1, damping_);
    MappedPoint point{subproblem.center(), subproblem.gradient(), {}};
    for (Index count = kFewestSteps; steps.take(count, point);) {
      TiedFace face = newton.face_at(point);
      bool moved = false;
      for (int round = 0; round < kMostRounds && newton.improve(point, face) > 0; ++round) {
        if (subproblem.accepts(point.y, point.gradient)) return point.y;
        moved = true;
        // Where ties have merged, the step was cut short, so another follows.
        const auto before = static_cast<double>(face.ties.count());
        face = newton.face_at(point);
        if (static_cast<double>(face.ties.count()) >= kSettledShare * before) break;
      }
      if (moved) steps.move_to(point);
      count = moved ? kFewestSteps : 2 * count;
    }
    return point.y;
  }

 private:
  // FISTA's steps in a row. They double while Newton's find no decrease.
  static constexpr Index kFewestSteps = 4;
  // Newton's steps in a row. They end with one that keeps this share of the ties.
  static constexpr int kMostRounds = 3;
  static constexpr double kSettledShare = 0.98;

  const ProxOperator* whole_ = nullptr;
  Index columns_ = 1;
  TiedDamping damping_;
};

}  // namespace

void add_fista_newton(Registry& registry) {
  registry.add<FistaNewton>(
      {"fista-newton",
       "Alternates FISTA's steps with semismooth Newton steps on the face of a penalty that is not "
       "separable, such as its clusters or runs."});
}

}  // namespace proxnewton
