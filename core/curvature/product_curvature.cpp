#include "core/curvature/product_curvature.hpp"

namespace proxnewton {
namespace {

class ProductCurvature : public Curvature, public CoordinateUpdates, public Preconditioning {
 public:
  ProductCurvature(Index size, HessianTimes times, bool may_form)
      : size_(size), times_(std::move(times)), may_form_(may_form) {}

  bool offers(std::string_view /*capability*/) const override { return may_form_; }
  arma::vec times(const arma::vec& v) override { return formed_ ? formed_->times(v) : times_(v); }
  arma::vec diagonal() override { return updates().diagonal(); }
  arma::mat block(Index first, Index count) override { return updates().block(first, count); }
  void reset(const arma::vec& step) override { updates().reset(step); }
  double product(Index j) override { return updates().product(j); }
  void move(Index j, double delta) override { updates().move(j, delta); }
  arma::vec products() override { return updates().products(); }
  std::function<arma::vec(const arma::vec&)> preconditioner(const Face& face,
                                                            Index iterations) override {
    updates();
    return formed_->as<Preconditioning>()->preconditioner(face, iterations);
  }

 private:
  // The first call forms the matrix: column j is H e_j.
  CoordinateUpdates& updates() {
    if (updates_ != nullptr) return *updates_;
    arma::mat matrix(size_, size_);
    for (Index j = 0; j < size_; ++j) {
      arma::vec unit(size_);
      unit[j] = 1;
      const arma::vec column = times_(unit);
      for (Index i = j; i < size_; ++i) matrix(i, j) = matrix(j, i) = column[i];
    }
    formed_ = dense_curvature(matrix);
    updates_ = formed_->as<CoordinateUpdates>();
    return *updates_;
  }

  Index size_;
  HessianTimes times_;
  bool may_form_;
  std::shared_ptr<Curvature> formed_;
  CoordinateUpdates* updates_ = nullptr;
};

}  // namespace

std::shared_ptr<Curvature> curvature_from_products(Index size, HessianTimes times) {
  return std::make_shared<ProductCurvature>(size, std::move(times), true);
}

std::shared_ptr<Curvature> matrix_free_curvature(Index size, HessianTimes times) {
  return std::make_shared<ProductCurvature>(size, std::move(times), false);
}

}  // namespace proxnewton
