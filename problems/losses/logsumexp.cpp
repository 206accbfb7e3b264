// sigma log(sum of exp(x_j / sigma))
#include <proxnewton/vectorized.hpp>

#include "core/curvature/diagonal_curvature.hpp"
#include "problems/losses/plain_function.hpp"

namespace proxnewton {
namespace {

// With p the gradient, the Hessian is (diag(p) - p p') / sigma. The conjugate is finite only on the
// simplex, which a scaled gradient is not in, so there is no useful dual bound.
class LogSumExp : public SmoothFunction,
                  public HessianProducts,
                  public SubspaceHessian,
                  public Scales {
 public:
  LogSumExp(const Data& /*data*/, const Options& options)
      : shape_(shape_from_options(options)), sigma_(options.number("sigma")) {}

  Shape shape() const override { return shape_; }

  double evaluate(const arma::mat& x, arma::mat* gradient) override {
    const double largest = x.max();
    arma::mat shares = (x - largest) / sigma_;
    exp_in_place(shares);
    const double sum = arma::accu(shares);
    if (gradient != nullptr) *gradient = shares / sum;
    return largest + sigma_ * std::log(sum);
  }

  arma::mat hessian_times(const arma::mat& x, const arma::mat& v) override {
    arma::mat p;
    evaluate(x, &p);
    return p % (v - arma::dot(p, v)) / sigma_;
  }

  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool /*exact*/,
                                        std::shared_ptr<Curvature> /*previous*/) override {
    arma::mat gradient;
    evaluate(request.point.x, &gradient);
    const arma::vec p = request.subspace.values(gradient);
    return diagonal_curvature(p / sigma_, p / std::sqrt(sigma_));
  }

  double objective_scale(double objective) override {
    return scale_of_objective(objective, sigma_);
  }

  // 1 / (sigma n), about the Hessian's diagonal at a uniform p. The true diagonal can vanish.
  arma::vec curvature_scales(const arma::mat& /*x*/, const arma::uvec& coordinates) override {
    return arma::vec(coordinates.n_elem,
                     arma::fill::value(1 / (sigma_ * static_cast<double>(shape_.size()))));
  }

 private:
  Shape shape_;
  double sigma_;
};

}  // namespace

void add_logsumexp_loss(Registry& registry) {
  registry.add<LogSumExp>(
      {.name = "logsumexp",
       .help = "A smooth maximum: sigma log(sum of exp(x_j / sigma)).",
       .options = shape_option_specs({OptionSpec::number(
           "sigma", 1, Bounds::above(0), "The smaller it is, the nearer to the largest entry.")}),
       .input = Input::kNothing,
       .example = shape_example});
}

}  // namespace proxnewton
