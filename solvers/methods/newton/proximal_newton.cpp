// One iteration of the paper's Algorithm 1.
#include <proxnewton/registry.hpp>

#include "core/curvature/loss_curvature.hpp"
#include "core/numeric/scan.hpp"
#include "solvers/driver/bound_objective.hpp"
#include "solvers/driver/reduction.hpp"
#include "solvers/methods/newton/concave_model.hpp"
#include "solvers/methods/newton/local_model.hpp"
#include "solvers/methods/newton/working_set.hpp"

namespace proxnewton {
namespace {

// A step aims at this share of the error that the tolerance allows.
constexpr double kSafety = 0.3;
// A full step that leaves this share of the composite gradient step has made no headway.
constexpr double kNoHeadway = 0.9;

class ProximalNewton : public Method, public NewtonSteps, public Renumbering {
 public:
  void start(Objective& objective, Assembly& assembly) override {
    objective_ = &objective;
    hessian_ = &assembly.hessian();
    subsolver_ = &assembly.subsolver();
    search_ = &assembly.search();
    inner_stop_ = &assembly.inner_stop();
    self_measuring_ = subsolver_->as<SelfMeasuring>() != nullptr;
    const auto* part = dynamic_cast<const ConcavePart*>(&objective);
    const bool concave = part != nullptr && part->has_concave_part();
    concave_part_ = concave && hessian_->as<OfLossAlone>() != nullptr ? part : nullptr;
    units_.emplace(objective);
    working_set_.emplace(objective, *units_, assembly.working_sets());
    auto* following = hessian_->as<FollowsSubspace>();
    if (self_measuring_ && following != nullptr) following->follow_subspace();
  }

  void restart() override { begins_run_ = true; }

  void renumber(const CarryPoint& carry) override {
    working_set_->forget_variables();
    guess_.reset();
    last_start_ = carry(last_start_);
  }

  std::optional<Step> step(const Iterate& from, double sufficient) override {
    // Choose H.
    const Restriction& variables =
        self_measuring_ ? working_set_->all_unsettled(from) : working_set_->choose(from);
    const arma::vec& guess = diagonal_guess(from, variables);
    const arma::vec residual = composite_gradient(variables, from, guess);
    const HessianRequest request{from,  variables.subspace(), residual,
                                 guess, hessian_error_,       length_};
    Curvature& curvature =
        blaming("Hessian", [&]() -> Curvature& { return hessian_->approximate(request); });

    // Solve the subproblem for a search direction.
    LocalModel model(*objective_, variables, request, curvature, *inner_stop_);
    if (std::exchange(begins_run_, false)) model.expect(last_run_step(variables, from));
    const double forcing_term =
        model.begin(std::max(model_error_, working_set_->left_out()), kSafety * sufficient);
    const auto arc = [&](double t) { return model.direction(*subsolver_, t); };
    Direction direction = arc(1);
    std::optional<ConcaveModel> concave;
    if (concave_part_ != nullptr) {
      concave.emplace(*objective_, *concave_part_, variables, model, from);
      direction = concave->improved(std::move(direction), *subsolver_);
    }

    // Select the step length, and update.
    std::optional<Step> step = blaming(
        "search", [&] { return search_->search(*objective_, from, std::move(direction), arc); });
    if (!step) return std::nullopt;
    require_shapes(step->point, from, "search");
    step->inner_iterations = model.iterations();
    step->working_set = variables.subspace().size();
    step->forcing_term = forcing_term;
    learn(model, from, *step, concave ? concave->missing_gradient(step->point) : arma::vec());
    return step;
  }

 private:
  // From the start of the last run to that of this one. Only block sweeps make use of it.
  arma::vec last_run_step(const Restriction& variables, const Iterate& from) {
    if (!variables.separable() || variables.blocks().starts.empty()) return {};
    const Subspace& subspace = variables.subspace();
    arma::vec step;
    if (arma::size(last_start_) == arma::size(from.x))
      step = subspace.values(from.x) - subspace.values(last_start_);
    last_start_ = from.x;
    return step;
  }

  // Where steps on all variables are cheap, the passes for a new guess are made only now and then.
  const arma::vec& diagonal_guess(const Iterate& point, const Restriction& variables) {
    constexpr Index kLongestUse = 8;
    const bool keeps = self_measuring_ && variables.is_point() && guess_.n_elem == point.x.n_elem;
    if (!keeps || ++guess_uses_ % kLongestUse == 0)
      guess_ = units_->curvatures(point, variables.subspace());
    return guess_;
  }

  arma::vec composite_gradient(const Restriction& variables, const Iterate& point,
                               const arma::vec& guess) const {
    const Subspace& subspace = variables.subspace();
    if (hessian_->as<IgnoresResidual>() != nullptr) return {};
    return variables.residual(subspace.values(point.x), subspace.reduce(point.gradient),
                              variables.as_metric(guess), objective_->lambda());
  }

  void learn(LocalModel& model, const Iterate& from, Step& step, const arma::vec& concave_change) {
    Iterate& to = step.point;
    if (to.gradient.empty()) to.smooth = objective_->smooth(to.x, &to.gradient);
    // The outcome takes three mappings and a product with H. That is too dear where the whole
    // subproblem takes about as few.
    const bool too_dear = self_measuring_ || (objective_->penalty().as<CostlyProx>() != nullptr &&
                                              hessian_->as<IgnoresResidual>() != nullptr);
    const auto [error, remainder] =
        too_dear ? LocalModel::Outcome{kNaN, kNaN} : model.outcome_at(to, concave_change);
    model_error_ = error;
    // A model that the subsolver could not reduce is poor too, as where rounding made H indefinite.
    hessian_error_ =
        step.length == 1 && remainder > kNoHeadway ? std::max(error, remainder) : error;
    length_ = step.length;
    if (!self_measuring_) units_->observe(from, to);
    step.skipped_update = !blaming("Hessian", [&] { return hessian_->update(from, to); });
  }

  Objective* objective_ = nullptr;
  // Null unless the penalty has a concave part of which H knows nothing.
  const ConcavePart* concave_part_ = nullptr;
  HessianApprox* hessian_ = nullptr;
  SubproblemSolver* subsolver_ = nullptr;
  LineSearch* search_ = nullptr;
  InnerStop* inner_stop_ = nullptr;
  bool self_measuring_ = false;
  std::optional<Units> units_;
  std::optional<WorkingSet> working_set_;
  arma::vec guess_;
  Index guess_uses_ = 0;
  double model_error_ = kNaN;
  double hessian_error_ = kNaN;
  double length_ = 1;
  bool begins_run_ = false;
  arma::mat last_start_;
};

}  // namespace

void add_proximal_newton(Registry& registry) {
  registry.add<ProximalNewton>(
      {"proximal-newton",
       "Minimizes a quadratic model of the loss plus the penalty, and searches along the result."});
}

}  // namespace proxnewton
