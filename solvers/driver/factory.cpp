#include "solvers/driver/factory.hpp"

#include <proxnewton/quasi_newton.hpp>

#include "solvers/driver/restriction.hpp"

namespace proxnewton {
namespace {

bool has_any_faces(const ProxOperator& penalty) {
  return penalty.as<TiedFaces>() != nullptr || penalty.as<Faces>() != nullptr;
}

}  // namespace

Factory::Factory(const Settings& settings, Objective& objective)
    : settings_(settings), objective_(objective), price_(objective.loss().shape().size()) {
  assemble(false);
  refuse_unused();
}

void Factory::assemble(bool exact) {
  switched_ = exact;
  method_.reset();
  subsolver_.reset();
  hessian_.reset();
  make<Method>(method_, Role::kMethod, settings_.components.method,
               [&](Method& method) { method.start(objective_, *this); });
}

bool Factory::switch_to_exact_hessian() {
  const Components& chosen = settings_.components;
  if (switched_ || !hessian_ || chosen.hessian.name != "auto") return false;
  // A subsolver that the user named may need more than products.
  SmoothFunction& loss = objective_.loss();
  const bool offered = loss.as<SubspaceHessian>() != nullptr ||
                       (loss.as<HessianProducts>() != nullptr && chosen.subsolver.name == "auto");
  if (offered) assemble(true);
  return offered;
}

void Factory::restore_chosen_hessian() {
  price_.begin_run();
  if (switched_) assemble(false);
}

void Factory::count_step() {
  if (price_.paid() || switched_ || !hessian_ || settings_.components.hessian.name != "auto")
    return;
  price_.count_step();
  // A subsolver that the user named may fit only the Hessian that it began with.
  if (price_.paid() && settings_.components.subsolver.name == "auto" &&
      automatic_hessian() != names_.at("hessian")) {
    assemble(false);
  }
}

template <class Part>
Part& Factory::make(std::shared_ptr<Part>& part, Role role, const Choice& choice,
                    const std::function<void(Part&)>& start) {
  part = std::static_pointer_cast<Part>(registry().make(role, choice));
  const std::string role_name(to_string(role));
  names_[role_name] = choice.name;
  try {
    if (start) start(*part);
  } catch (const MissingCapability& missing) {
    throw InputError(role_name + " '" + choice.name + "' " + missing.what() + ": choose another " +
                     role_name + ", such as the default");
  }
  return *part;
}

std::string Factory::automatic_hessian() const {
  const ProxOperator& penalty = objective_.penalty();
  // With these, subproblems work on few variables, or on a face.
  const bool structured = penalty.as<Separable>() != nullptr || has_any_faces(penalty) ||
                          supports_of(objective_) != nullptr;
  if (objective_.loss().as<SubspaceHessian>() != nullptr && (structured || price_.paid())) {
    return "sampled";
  }
  return penalty.as<CostlyProx>() != nullptr && !price_.paid() ? "spectral" : "lbfgs";
}

std::string Factory::automatic_subsolver() {
  if (hessian().provides(kLowRankForm)) return "low-rank";
  const ProxOperator& penalty = objective_.penalty();
  if (penalty.as<Separable>() == nullptr) {
    return has_any_faces(penalty) && !hessian().provides(RankOneForm::kName) ? "fista-newton"
                                                                             : "fista";
  }
  if (!hessian().provides(CoordinateUpdates::kName)) return "fista";
  return penalty.as<Faces>() != nullptr ? "active-set" : "coordinate-descent";
}

HessianApprox& Factory::hessian() {
  if (hessian_) return *hessian_;
  Choice choice = switched_ ? "exact" : settings_.components.hessian;
  if (choice.name == "auto") choice.name = automatic_hessian();
  return make<HessianApprox>(hessian_, Role::kHessian, choice,
                             [&](HessianApprox& part) { part.start(objective_); });
}

SubproblemSolver& Factory::subsolver() {
  if (subsolver_) return *subsolver_;
  Choice choice = settings_.components.subsolver;
  if (choice.name == "auto") choice.name = automatic_subsolver();
  return make<SubproblemSolver>(subsolver_, Role::kSubsolver, choice,
                                [&](SubproblemSolver& part) { part.start(objective_, hessian()); });
}

LineSearch& Factory::search() {
  return search_ ? *search_ : make(search_, Role::kSearch, settings_.components.search, {});
}

InnerStop& Factory::inner_stop() {
  if (inner_stop_) return *inner_stop_;
  return make(inner_stop_, Role::kInnerStop, settings_.components.inner_stop, {});
}

bool Factory::used_working_sets() const {
  if (!settings_.working_sets || !subsolver_) return false;
  return objective_.penalty().as<Separable>() != nullptr ||
         (supports_of(objective_) != nullptr && subsolver_->as<SelfMeasuring>() == nullptr);
}

void Factory::refuse_unused() const {
  const Components defaults;
  const auto check = [&](Role role, Choice Components::*member) {
    const Choice& choice = settings_.components.*member;
    const std::string role_name(to_string(role));
    if (names_.contains(role_name) ||
        (choice.name == (defaults.*member).name && choice.options.values().empty())) {
      return;
    }
    throw InputError("method '" + names_.at("method") + "' uses no " + role_name + ": drop '" +
                     choice.name + "' and its options, or choose the method 'proximal-newton'");
  };
  check(Role::kHessian, &Components::hessian);
  check(Role::kSubsolver, &Components::subsolver);
  check(Role::kSearch, &Components::search);
  check(Role::kInnerStop, &Components::inner_stop);
}

}  // namespace proxnewton
