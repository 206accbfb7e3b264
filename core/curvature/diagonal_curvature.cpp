#include "core/curvature/diagonal_curvature.hpp"

namespace proxnewton {
namespace {

class DowndatedDiagonal : public Curvature, public CoordinateUpdates {
 public:
  DowndatedDiagonal(arma::vec diagonal, arma::vec u)
      : diagonal_(std::move(diagonal)), u_(std::move(u)), step_(diagonal_.n_elem) {}

  arma::vec times(const arma::vec& v) override {
    arma::vec out = diagonal_ % v;
    if (!u_.empty()) out -= arma::dot(u_, v) * u_;
    return out;
  }
  arma::vec diagonal() override {
    arma::vec out = diagonal_;
    for (Index j = 0; j < u_.n_elem; ++j) out[j] = std::max(out[j] - u_[j] * u_[j], 0.0);
    return out;
  }
  arma::mat block(Index first, Index count) override {
    arma::mat out(count, count);
    for (Index j = 0; j < count; ++j) {
      for (Index i = 0; i < count; ++i) out(i, j) = -u(first + i) * u(first + j);
      out(j, j) += diagonal_[first + j];
    }
    return out;
  }
  void reset(const arma::vec& step) override {
    step_ = step;
    along_u_ = u_.empty() ? 0 : arma::dot(u_, step);
  }
  double product(Index j) override { return diagonal_[j] * step_[j] - u(j) * along_u_; }
  void move(Index j, double delta) override {
    step_[j] += delta;
    along_u_ += u(j) * delta;
  }
  arma::vec products() override { return times(step_); }

 private:
  double u(Index j) const { return u_.empty() ? 0 : u_[j]; }

  arma::vec diagonal_;
  arma::vec u_;
  arma::vec step_;
  double along_u_ = 0;  // u' step_
};

}  // namespace

std::shared_ptr<Curvature> diagonal_curvature(arma::vec diagonal, arma::vec u) {
  return std::make_shared<DowndatedDiagonal>(std::move(diagonal), std::move(u));
}

}  // namespace proxnewton
