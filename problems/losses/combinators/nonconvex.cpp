#include <proxnewton/smooth_combinators.hpp>

namespace proxnewton {
namespace {

class NonconvexFunction : public SmoothFunction {
 public:
  explicit NonconvexFunction(std::shared_ptr<SmoothFunction> plain) : plain_(std::move(plain)) {}

  Shape shape() const override { return plain_->shape(); }
  double evaluate(const arma::mat& x, arma::mat* gradient) override {
    return plain_->evaluate(x, gradient);
  }
  bool convex() const override { return false; }

 private:
  std::shared_ptr<SmoothFunction> plain_;
};

}  // namespace

std::shared_ptr<SmoothFunction> make_nonconvex_function(
    Shape shape, std::function<double(const arma::mat& x, arma::mat* gradient)> evaluate) {
  return std::make_shared<NonconvexFunction>(make_smooth_function(shape, std::move(evaluate)));
}

}  // namespace proxnewton
