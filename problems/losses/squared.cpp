// The mean of |y - eta|^2 / 2
#include <proxnewton/likelihood.hpp>
#include <proxnewton/linear_model.hpp>
#include <proxnewton/registry.hpp>

namespace proxnewton {
namespace {

class SquaredLoss : public LinearModelLoss, public QuadraticTerms, public Likelihood {
 public:
  explicit SquaredLoss(const Data& data)
      : LinearModelLoss(data, std::max<Index>(data.targets.n_cols, 1)) {}

  void terms(Samples& s) const override {
    s.value.zeros();
    for (Index k = 0; k < s.target.n_cols; ++k) {
      for (Index i = 0; i < s.size(); ++i) {
        const double residual = s.prediction.at(i, k) - s.target.at(i, k);
        s.value[i] += residual * residual / 2;
        s.derivative.at(i, k) = residual;
        s.curvature.at(i, k) = 1;
      }
    }
  }

  void conjugates(Samples& s) const override {
    s.value.zeros();
    for (Index k = 0; k < s.target.n_cols; ++k) {
      for (Index i = 0; i < s.size(); ++i) {
        s.value[i] += s.derivative.at(i, k) * (s.target.at(i, k) + s.derivative.at(i, k) / 2);
      }
    }
  }

  bool has_dispersion() const override { return true; }
};

}  // namespace

void add_squared_loss(Registry& registry) {
  registry.add<SquaredLoss>(
      {"squared", "Least squares: the mean of (y - eta)^2 / 2, summed over the responses."});
}

}  // namespace proxnewton
