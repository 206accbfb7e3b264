// The defaults of the public interfaces, and components made from plain functions.
#include <proxnewton/method.hpp>

namespace proxnewton {
namespace {

class FunctionLoss : public SmoothFunction {
 public:
  using Evaluate = std::function<double(const arma::mat&, arma::mat*)>;
  FunctionLoss(Shape shape, Evaluate evaluate) : shape_(shape), evaluate_(std::move(evaluate)) {}
  Shape shape() const override { return shape_; }
  double evaluate(const arma::mat& x, arma::mat* gradient) override {
    if (gradient != nullptr && arma::size(*gradient) != arma::size(x)) {
      gradient->zeros(x.n_rows, x.n_cols);
    }
    return evaluate_(x, gradient);
  }

 private:
  Shape shape_;
  Evaluate evaluate_;
};

class FunctionPenalty : public ProxOperator {
 public:
  using Value = std::function<double(const arma::mat&, double)>;
  using Prox = std::function<void(arma::mat&, double, double)>;
  FunctionPenalty(Value value, Prox prox) : value_(std::move(value)), prox_(std::move(prox)) {}
  double value(const arma::mat& x, double lambda) const override { return value_(x, lambda); }
  void prox(arma::mat& z, double step, double lambda) const override { prox_(z, step, lambda); }

 private:
  Value value_;
  Prox prox_;
};

}  // namespace

Component::~Component() = default;
bool Component::offers(std::string_view /*capability*/) const { return true; }

MissingCapability::MissingCapability(std::string_view role, std::string_view capability)
    : InputError("needs a " + std::string(role) + " with the capability '" +
                 std::string(capability) + "'") {}

void ProxOperator::prepare(const Layout& /*layout*/) {}
bool ProxOperator::needs_lambda() const { return true; }

arma::mat SmoothFunction::initial_point() {
  return {shape().rows, shape().columns, arma::fill::zeros};
}
bool SmoothFunction::convex() const { return true; }

Composite::~Composite() = default;
Assembly::~Assembly() = default;

void HessianApprox::start(Objective& /*objective*/) {}
bool HessianApprox::provides(std::string_view /*capability*/) const { return false; }
bool HessianApprox::update(const Iterate& /*from*/, const Iterate& /*to*/) { return true; }

void SubproblemSolver::start(Objective& /*objective*/, const HessianApprox& /*hessian*/) {}

void Method::restart() {}

std::shared_ptr<SmoothFunction> make_smooth_function(Shape shape, FunctionLoss::Evaluate evaluate) {
  return std::make_shared<FunctionLoss>(shape, std::move(evaluate));
}

std::shared_ptr<ProxOperator> make_prox_operator(FunctionPenalty::Value value,
                                                 FunctionPenalty::Prox prox) {
  return std::make_shared<FunctionPenalty>(std::move(value), std::move(prox));
}

// By convexity, g*(s v) <= s g*(v) + (1 - s) g*(0), and g(x) + g*(v) = v'x at the gradient.
DualPoint gradient_dual_point(const arma::mat& gradient, double height) {
  return {gradient, [height](double s) { return (1 - s) * height; }};
}

}  // namespace proxnewton
