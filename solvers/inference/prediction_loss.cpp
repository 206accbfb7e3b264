#include "solvers/inference/prediction_loss.hpp"

#include "core/data/per_sample.hpp"

namespace proxnewton {

PredictionLoss::PredictionLoss(const Choice& loss, const Data& data, arma::mat prediction)
    : loss_(make_loss(loss,
                      {.samples = arma::sp_mat(arma::speye(prediction.n_rows, prediction.n_rows)),
                       .targets = data.targets,
                       .weights = data.weights,
                       .intercept = false,
                       .classes = data.classes})),
      prediction_(std::move(prediction)),
      gradient_(arma::size(prediction_), arma::fill::zeros) {
  const Shape shape = loss_->shape();
  if (shape.rows != prediction_.n_rows || shape.columns != prediction_.n_cols) {
    throw InputError(
        "standard errors need a loss that sees the coefficients only through the "
        "samples' predictions, and takes its intercept from the data");
  }
  value_ = loss_->evaluate(prediction_, &gradient_);
  if (!std::isfinite(value_)) throw InputError("the loss is not finite at the solution");
  if (shape.columns > 1) return;
  if (const auto* source = loss_->as<ExpectedCurvatures>()) {
    expected_ = source->expected_curvatures(prediction_);
  }
  if (const auto* own = loss_->as<ParameterDerivatives>()) {
    parameters_ = own->parameter_derivatives(prediction_);
  }
  if (expected_.empty()) return;
  if (expected_.n_elem != shape.rows) throw Error("expected_curvatures() needs one per sample");
  const arma::vec weights = normalized_weights(data);
  for (Index i = 0; i < shape.rows; ++i) {
    expected_[i] = weights[i] > 0 ? weights[i] * expected_[i] : 0;
  }
  // Expected curvatures hold the parameters fixed, so these count as independent of the rest.
  parameters_.mixed.zeros();
}

arma::mat PredictionLoss::information_times(const arma::mat& v) const {
  if (!expected_.empty()) return expected_ % v;
  if (auto* products = loss_->as<HessianProducts>()) return products->hessian_times(prediction_, v);
  // Central differences of the gradient.
  constexpr double kRelativeStep = 1e-5;
  arma::mat ahead(arma::size(v), arma::fill::zeros);
  arma::mat behind = ahead;
  const double length = arma::abs(v).max();
  if (length == 0) return ahead;
  const double size = arma::abs(prediction_).max();
  const double step = kRelativeStep * (size > 0 ? size : 1) / length;
  loss_->evaluate(prediction_ + step * v, &ahead);
  loss_->evaluate(prediction_ - step * v, &behind);
  return (ahead - behind) / (2 * step);
}

// Where theta is fitted too, a sample also moves the slope through its pull on theta.
arma::vec PredictionLoss::scores(const arma::mat& v) const {
  if (const auto* coupled = loss_->as<CoupledScores>()) return coupled->scores(prediction_, v);
  arma::vec own = arma::sum(gradient_ % v, 1);
  if (parameters_.inverse.empty()) return own;
  return own - parameters_.first * (parameters_.inverse * (parameters_.mixed.t() * v));
}

arma::mat PredictionLoss::probe() const {
  arma::mat v(arma::size(prediction_), arma::fill::zeros);
  for (Index i = 0; i < v.n_rows; ++i) {
    v[i] = std::max(std::sin(static_cast<double>(i * i + 1)), 0.0);
  }
  return v;
}

bool PredictionLoss::has_scores() const {
  if (loss_->as<CoupledScores>() != nullptr || !parameters_.inverse.empty()) return true;
  // Samples are independent if a change of some leaves the others' derivatives alone.
  const arma::mat v = probe();
  const arma::mat response = information_times(v);
  for (Index k = 0; k < response.n_elem; ++k) {
    if (v[k % v.n_rows] == 0 && response[k] != 0) return false;
  }
  return true;
}

bool PredictionLoss::couples_outputs() const {
  const arma::mat response = information_times(probe());
  return std::any_of(response.begin() + response.n_rows, response.end(),
                     [](double entry) { return entry != 0; });
}

bool PredictionLoss::ignores_shifts() const {
  constexpr double kRounding = 1e-9;
  const arma::mat ones(arma::size(prediction_), arma::fill::ones);
  return arma::abs(information_times(ones)).max() <
         kRounding * arma::abs(information_times(probe())).max();
}

double PredictionLoss::pearson_sum(Index output) const {
  const arma::mat curvature = information_times(arma::ones(arma::size(prediction_)));
  double sum = 0;
  for (Index i = 0; i < curvature.n_rows; ++i) {
    const double slope = gradient_.at(i, output);
    if (slope != 0) sum += slope * slope / curvature.at(i, output);
  }
  return sum;
}

}  // namespace proxnewton
