#pragma once

#include <proxnewton/solve.hpp>

#include "solvers/driver/hessian_price.hpp"

namespace proxnewton {

// Makes a solver's components from their names, resolves "auto", and checks that they fit.
class Factory : public Assembly {
 public:
  // Throws InputError. Both arguments must outlive this object.
  Factory(const Settings& settings, Objective& objective);

  Method& method() { return *method_; }
  const std::map<std::string, std::string>& names() const { return names_; }
  bool used_working_sets() const;

  // Starts the method anew on the exact Hessian, as a last resort. Returns false, and changes
  // nothing, unless `auto` chose a cheaper one for a loss that offers it.
  bool switch_to_exact_hessian();
  // Undoes that, for the next lambda, and counts its steps from zero.
  void restore_chosen_hessian();
  // Call it after each step. Starts the method anew where `auto` now picks another Hessian.
  void count_step();

  HessianApprox& hessian() override;
  SubproblemSolver& subsolver() override;
  LineSearch& search() override;
  InnerStop& inner_stop() override;
  bool working_sets() const override { return settings_.working_sets; }

 private:
  template <class Part>
  Part& make(std::shared_ptr<Part>& part, Role role, const Choice& choice,
             const std::function<void(Part&)>& start);
  void assemble(bool exact);
  std::string automatic_hessian() const;
  std::string automatic_subsolver();
  void refuse_unused() const;

  const Settings& settings_;
  Objective& objective_;
  HessianPrice price_;
  bool switched_ = false;
  std::map<std::string, std::string> names_;
  std::shared_ptr<HessianApprox> hessian_;
  std::shared_ptr<SubproblemSolver> subsolver_;
  std::shared_ptr<LineSearch> search_;
  std::shared_ptr<InnerStop> inner_stop_;
  std::shared_ptr<Method> method_;
};

}  // namespace proxnewton
