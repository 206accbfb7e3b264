// The root mean square of y - eta. With q the loss of least squares, that is the minimum over sigma
// of q / sigma + sigma / 2. So this wraps `squared`, and shares its Gram matrices and screening.
// Holding sigma above a floor keeps the loss smooth at a perfect fit.
#include <proxnewton/likelihood.hpp>

#include "core/curvature/summed_curvature.hpp"
#include "core/numeric/scan.hpp"
#include "core/runtime/ranks.hpp"
#include "core/runtime/solve_scope.hpp"
#include "problems/losses/regression.hpp"

namespace proxnewton {
namespace {

// H = factor H_q - u u'. The preconditioner ignores u, which costs one more conjugate gradient
// step.
class DowndatedCurvature : public SummedCurvature {
 public:
  DowndatedCurvature(std::shared_ptr<Curvature> squares, double factor, arma::vec u)
      : SummedCurvature({{std::move(squares), u.n_elem}}, u.n_elem, factor), u_(std::move(u)) {}

  arma::vec times(const arma::vec& v) override {
    return SummedCurvature::times(v) - arma::dot(u_, v) * u_;
  }
  arma::vec diagonal() override { return SummedCurvature::diagonal() - u_ % u_; }
  arma::mat block(Index first, Index count) override {
    const arma::vec part = u_.subvec(first, arma::size(count, 1));
    return SummedCurvature::block(first, count) - part * part.t();
  }
  void reset(const arma::vec& step) override {
    SummedCurvature::reset(step);
    along_ = arma::dot(u_, step);
  }
  double product(Index j) override { return SummedCurvature::product(j) - along_ * u_[j]; }
  void move(Index j, double delta) override {
    SummedCurvature::move(j, delta);
    along_ += delta * u_[j];
  }
  arma::vec products() override { return SummedCurvature::products() - along_ * u_; }

 private:
  arma::vec u_;
  // u' times the step.
  double along_ = 0;
};

class SquareRootLoss : public SmoothFunction,
                       public HessianProducts,
                       public SubspaceHessian,
                       public LineValues,
                       public Scales,
                       public LossDual,
                       public Screening,
                       public Parameterized,
                       public SampleMean,
                       public Distributed,
                       public Likelihood,
                       public ExpectedCurvatures {
 public:
  SquareRootLoss(const Data& data, const Options& options)
      : squares_(make_squared_loss(with_one_target(data))), targets_(data.targets) {
    const double mean = Ranks(communicator()).total(arma::dot(squares_->weights(), targets_));
    const double deviation = spread_around(arma::vec(targets_.n_elem).fill(mean));
    // Constant targets leave only the rounding of their mean.
    constexpr double kRounding = 1e-14;
    const bool constant = deviation <= kRounding * std::abs(mean);
    floor_ = options.number("floor") * (constant ? std::max(std::abs(mean), 1.0) : deviation);
  }

  bool offers(std::string_view capability) const override { return squares_->offers(capability); }
  Shape shape() const override { return squares_->shape(); }

  double evaluate(const arma::mat& x, arma::mat* gradient) override {
    if (gradient == nullptr) return value_of(squares_->evaluate(x, nullptr));
    const Iterate& at = squares_at(x);
    *gradient = at.gradient / sigma_of(at.smooth);
    return value_of(at.smooth);
  }

  // Above the floor, the Hessian is (H_q - gradient gradient') / sigma.
  arma::mat hessian_times(const arma::mat& x, const arma::mat& v) override {
    const Iterate& at = squares_at(x);
    const double sigma = sigma_of(at.smooth);
    const double along = sigma > floor_ ? arma::dot(at.gradient, v) / (sigma * sigma) : 0;
    return (squares_->hessian_times(x, v) - along * at.gradient) / sigma;
  }

  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool exact,
                                        std::shared_ptr<Curvature> previous) override {
    squares_at(request.point.x);
    const double sigma = sigma_of(last_.smooth);
    last_.nonsmooth = sigma * request.point.nonsmooth;
    const arma::vec residual = sigma * request.residual;
    const arma::vec guess = sigma * request.diagonal_guess;
    const arma::vec slope = request.subspace.reduce(last_.gradient);
    const double share = sigma == floor_ ? 0 : exact ? 1 : downdate_share(residual, slope);
    const auto* before = dynamic_cast<const DowndatedCurvature*>(previous.get());
    std::shared_ptr<Curvature> squares = squares_->hessian_on(
        {last_, request.subspace, residual, guess, request.model_error, request.step_length}, exact,
        before == nullptr ? nullptr : before->parts()[0].curvature);
    return std::make_shared<DowndatedCurvature>(std::move(squares), 1 / sigma,
                                                std::sqrt(share / sigma) / sigma * slope);
  }

  std::function<double(double)> line(const arma::mat& from, const arma::mat& to) override {
    return [this, squares = squares_->line(from, to)](double t) { return value_of(squares(t)); };
  }

  double objective_scale(double objective) override { return objective; }
  arma::vec curvature_scales(const arma::mat& x, const arma::uvec& coordinates) override {
    const double sigma = sigma_of(squares_at(x).smooth);
    return squares_->curvature_scales(x, coordinates) / sigma;
  }

  // The dual residual of q is a projection of the residual, with the mean square 2 (q - gap_q(1)).
  // Over sigma it is feasible here, with the gap gap_q(s) / sigma + (sigma - floor) (1 - s^2 m) /
  // 2, where m is that mean square over sigma^2.
  std::optional<DualPoint> dual_point(const arma::mat& x, const arma::mat& /*gradient*/,
                                      const arma::uvec& unpenalized) override {
    const Iterate& at = squares_at(x);
    std::optional<DualPoint> point = squares_->dual_point(x, at.gradient, unpenalized);
    if (!point) return point;
    const double sigma = sigma_of(at.smooth);
    const double m = 2 * (at.smooth - point->gap(1)) / (sigma * sigma);
    point->slope /= sigma;
    point->gap = [squares = point->gap, sigma, m, excess = sigma - floor_](double s) {
      return squares(s) / sigma + excess * (1 - s * s * m) / 2;
    };
    return point;
  }

  void focus(const std::optional<arma::uvec>& rows) override {
    squares_->focus(rows);
    stamp_ = {};
  }
  bool defer(const arma::mat& x, const arma::uvec& unpenalized) override {
    deferred_sigmas_.push_back(sigma_of(squares_at(x).smooth));
    return squares_->defer(x, unpenalized);
  }
  std::vector<arma::mat> deferred_gradients() override {
    std::vector<arma::mat> gradients = squares_->deferred_gradients();
    // Earlier ones are those of a path that was cut short.
    const Index first = deferred_sigmas_.size() - gradients.size();
    for (Index k = 0; k < gradients.size(); ++k) gradients[k] /= deferred_sigmas_[first + k];
    deferred_sigmas_.clear();
    return gradients;
  }

  arma::mat to_user(arma::mat x) const override { return squares_->to_user(std::move(x)); }
  arma::mat from_user(arma::mat w) const override { return squares_->from_user(std::move(w)); }
  arma::vec row_scales() const override { return squares_->row_scales(); }
  double perfect_fit() const override { return 0; }
  Communicator* communicator() const override { return squares_->communicator(); }

  // With sigma held, it is least squares.
  bool has_dispersion() const override { return true; }
  arma::vec expected_curvatures(const arma::vec& prediction) const override {
    return arma::vec(prediction.n_elem).fill(1 / std::max(spread_around(prediction), floor_));
  }

 private:
  // Without the downdate the model lies above the loss, which is best far from the solution. Its
  // share rises as the composite gradient step vanishes, but leaves room for errors in H_q.
  static double downdate_share(const arma::vec& residual, const arma::vec& slope) {
    constexpr double kLargestShare = 0.95;
    const double length = arma::norm(slope);
    return length > 0 ? kLargestShare * std::max(1 - arma::norm(residual) / length, 0.0) : 0;
  }

  double spread_around(const arma::vec& prediction) const {
    const arma::vec& weights = squares_->weights();
    double sum = 0;
    for (Index i = 0; i < weights.n_elem; ++i) {
      if (weights[i] > 0) sum += weights[i] * std::pow(targets_[i] - prediction[i], 2);
    }
    return std::sqrt(Ranks(communicator()).total(sum));
  }

  double sigma_of(double q) const { return std::max(std::sqrt(2 * std::max(q, 0.0)), floor_); }
  double value_of(double q) const { return q < kInfinity ? q / sigma_of(q) + sigma_of(q) / 2 : q; }

  const Iterate& squares_at(const arma::mat& x) {
    if (!stamp_.is_current() || !same_bits(x, last_.x)) {
      stamp_ = {};
      last_.x = x;
      last_.gradient.zeros(arma::size(x));
      last_.smooth = squares_->evaluate(x, &last_.gradient);
      stamp_.renew();
    }
    return last_;
  }

  std::shared_ptr<LinearModelLoss> squares_;
  arma::vec targets_;
  double floor_;
  Iterate last_;
  SolveStamp stamp_;
  std::vector<double> deferred_sigmas_;
};

}  // namespace

void add_square_root_loss(Registry& registry) {
  registry.add<SquareRootLoss>(
      {"square-root",
       "The root mean square of y - eta. With 'l1' it is the square-root lasso, whose lambda does "
       "not depend on the size of the noise.",
       {OptionSpec::number("floor", 0.01, Bounds::above(0),
                           "Below this share of the targets' standard deviation the loss turns "
                           "quadratic, so that it is smooth at a perfect fit.")}});
}

}  // namespace proxnewton
