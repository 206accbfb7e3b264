#pragma once

#include <proxnewton/hessian.hpp>

#include "core/curvature/loss_curvature.hpp"
#include "solvers/hessians/modification.hpp"

namespace proxnewton {

// The Hessian that a loss makes through SubspaceHessian.
class LossHessian : public HessianApprox, public OfLossAlone {
 public:
  explicit LossHessian(bool exact) : exact_(exact) {}

  void start(Objective& objective) override {
    source_ = objective.loss().as<SubspaceHessian>();
    if (source_ == nullptr) throw MissingCapability("loss", SubspaceHessian::kName);
    if (objective.loss().as<SemidefiniteHessian>() == nullptr) modification_.start(objective);
  }

  bool provides(std::string_view capability) const override {
    return capability == CoordinateUpdates::kName;
  }

  Curvature& approximate(const HessianRequest& request) override {
    current_ = source_->hessian_on(request, exact_, std::move(current_));
    if (!current_ || current_->as<CoordinateUpdates>() == nullptr) {
      throw Error("the loss's hessian_on() must return a Curvature with CoordinateUpdates");
    }
    return modification_.applied(*current_, request);
  }

 protected:
  Modification modification_;

 private:
  bool exact_;
  SubspaceHessian* source_ = nullptr;
  std::shared_ptr<Curvature> current_;
};

}  // namespace proxnewton
