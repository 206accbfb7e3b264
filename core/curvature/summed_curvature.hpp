#pragma once

#include <proxnewton/hessian.hpp>

namespace proxnewton {

// A term of a sum of matrices. It covers the first `size` variables.
struct CurvaturePart {
  std::shared_ptr<Curvature> curvature;
  Index size = 0;
};

// H = factor (H_1 + H_2 + ...). It offers CoordinateUpdates if all parts do, and Preconditioning if
// there is a single part that does.
class SummedCurvature : public Curvature, public CoordinateUpdates, public Preconditioning {
 public:
  SummedCurvature(std::vector<CurvaturePart> parts, Index size, double factor);

  const std::vector<CurvaturePart>& parts() const { return parts_; }

  bool offers(std::string_view capability) const override;
  arma::vec times(const arma::vec& v) override;
  arma::vec diagonal() override;
  arma::mat block(Index first, Index count) override;
  void reset(const arma::vec& step) override;
  double product(Index j) override;
  void move(Index j, double delta) override;
  arma::vec products() override;
  std::function<arma::vec(const arma::vec&)> preconditioner(const Face& face,
                                                            Index iterations) override;

 private:
  arma::vec summed(const std::function<arma::vec(Index part)>& vector_of) const;

  std::vector<CurvaturePart> parts_;
  std::vector<CoordinateUpdates*> updates_;
  Index size_;
  double factor_;
};

}  // namespace proxnewton
