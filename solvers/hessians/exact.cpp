// H is the Hessian of g, on the subspace where the loss offers that, and by products otherwise.
#include <proxnewton/registry.hpp>

#include "core/curvature/product_curvature.hpp"
#include "solvers/hessians/loss_hessian.hpp"

namespace proxnewton {
namespace {

// v -> E'H E v. It borrows the loss, and the request's point and subspace.
HessianTimes products_on_subspace(HessianProducts& loss, const HessianRequest& request) {
  return [&loss, &x = request.point.x, &subspace = request.subspace](const arma::vec& v) {
    const arma::mat product = loss.hessian_times(x, subspace.embed(v));
    if (arma::size(product) != arma::size(x)) throw Error("the loss's product has a wrong shape");
    return subspace.reduce(product);
  };
}

class ExactHessian : public LossHessian {
 public:
  ExactHessian() : LossHessian(true) {}

  void start(Objective& objective) override {
    if (objective.loss().as<SubspaceHessian>() != nullptr) return LossHessian::start(objective);
    products_ = objective.loss().as<HessianProducts>();
    if (products_ == nullptr) throw MissingCapability("loss", HessianProducts::kName);
    modification_.start(objective);
  }

  bool provides(std::string_view capability) const override {
    return products_ == nullptr && LossHessian::provides(capability);
  }

  Curvature& approximate(const HessianRequest& request) override {
    if (products_ == nullptr) return LossHessian::approximate(request);
    by_products_ =
        matrix_free_curvature(request.subspace.size(), products_on_subspace(*products_, request));
    return modification_.applied(*by_products_, request);
  }

 private:
  HessianProducts* products_ = nullptr;
  std::shared_ptr<Curvature> by_products_;
};

}  // namespace

void add_exact_hessian(Registry& registry) {
  registry.add<ExactHessian>({"exact",
                              "The true Hessian, in double precision. For a loss that is not "
                              "convex, its diagonal is raised until it is positive definite."});
}

}  // namespace proxnewton
