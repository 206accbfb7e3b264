#pragma once

#include <proxnewton/hessian.hpp>

namespace proxnewton {

// H = diag(base) + F' diag(signs) F, where F has few rows. A coordinate costs one column of F.
class LowRankCurvature : public Curvature, public CoordinateUpdates, public Preconditioning {
 public:
  explicit LowRankCurvature(arma::vec signs) : signs_(std::move(signs)) {}

  arma::vec times(const arma::vec& v) override;
  arma::vec diagonal() override;
  arma::mat block(Index first, Index count) override;
  void reset(const arma::vec& step) override;
  double product(Index j) override;
  void move(Index j, double delta) override;
  arma::vec products() override;
  std::function<arma::vec(const arma::vec&)> preconditioner(const Face& face,
                                                            Index iterations) override;

 protected:
  // Each is called at the first need, which may never come.
  virtual arma::vec make_base() const = 0;
  virtual arma::mat make_factor() = 0;
  const arma::vec& base() const {
    if (base_.empty()) base_ = make_base();
    return base_;
  }
  const arma::vec& signs() const { return signs_; }

 private:
  const arma::mat& factor();

  mutable arma::vec base_;
  arma::vec signs_;
  std::optional<arma::mat> factor_;
  arma::vec step_;
  // diag(signs) F step.
  arma::vec image_;
};

}  // namespace proxnewton
