// The mean of |y - eta|^2 / 2
#include <proxnewton/likelihood.hpp>
#include <proxnewton/linear_model.hpp>
#include <proxnewton/registry.hpp>

#include "problems/losses/regression.hpp"

namespace proxnewton {
namespace {

class SquaredLoss : public LinearModelLoss, public QuadraticTerms, public Likelihood {
 public:
  explicit SquaredLoss(const Data& data)
      : LinearModelLoss(data, std::max<Index>(data.targets.n_cols, 1)) {}

  void terms(Samples& s) const override {
    s.value.zeros();
    double* value = s.value.memptr();
    const Index count = s.size();
    for (Index k = 0; k < s.target.n_cols; ++k) {
      const double* prediction = s.prediction.colptr(k);
      const double* target = s.target.colptr(k);
      double* residual = s.derivative.colptr(k);
      double* curvature = s.curvature.colptr(k);
#pragma omp simd
      for (Index i = 0; i < count; ++i) {
        residual[i] = prediction[i] - target[i];
        value[i] += residual[i] * residual[i] / 2;
        curvature[i] = 1;
      }
    }
  }

  void conjugates(Samples& s) const override {
    s.value.zeros();
    double* value = s.value.memptr();
    const Index count = s.size();
    for (Index k = 0; k < s.target.n_cols; ++k) {
      const double* slope = s.derivative.colptr(k);
      const double* target = s.target.colptr(k);
#pragma omp simd
      for (Index i = 0; i < count; ++i) value[i] += slope[i] * (target[i] + slope[i] / 2);
    }
  }

  bool has_dispersion() const override { return true; }
};

}  // namespace

std::shared_ptr<LinearModelLoss> make_squared_loss(const Data& data) {
  return std::make_shared<SquaredLoss>(data);
}

void add_squared_loss(Registry& registry) {
  registry.add<SquaredLoss>(
      {"squared", "Least squares: the mean of (y - eta)^2 / 2, summed over the responses."});
}

}  // namespace proxnewton
