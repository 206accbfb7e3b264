#pragma once

#include <proxnewton/quasi_newton.hpp>

#include "core/separable/concave_terms.hpp"
#include "solvers/path/reduced/forwarded.hpp"
#include "solvers/path/reduced/numbering.hpp"

namespace proxnewton {

// A convex Separable penalty on a reduced point: its restriction to the numbering's blocks, which
// gets each matrix as one vector.
class ReducedPenalty : public ProxOperator,
                       public Separable,
                       public UnevenProx,
                       public Faces,
                       public PenaltyDual,
                       public Thresholding,
                       public BoundedL1Form {
 public:
  // Borrows both. Call follow_rows() after the numbering has changed.
  ReducedPenalty(const ProxOperator& whole, const Numbering& numbering);
  void follow_rows();
  // Whether nothing is lost: the restriction can do all that the whole can, and blocks that are
  // zero add nothing to the value.
  bool is_faithful() const;

  bool offers(std::string_view capability) const override;
  bool needs_lambda() const override { return whole_.needs_lambda(); }
  double value(const arma::mat& x, double lambda) const override;
  void prox(arma::mat& z, double step, double lambda) const override;
  bool elementwise() const override { return inner_->get<Separable>().elementwise(); }
  Blocks blocks() const override { return inner_->get<Separable>().blocks(); }
  Blocks unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const override;
  std::unique_ptr<ProxOperator> restricted(const Blocks& some,
                                           const arma::vec& repeats) const override;
  void prox_block(Index block, std::span<double> z, double step, double lambda) const override;
  void uneven_prox(Index block, std::span<double> z, std::span<const double> metric, double step,
                   double lambda) const override;
  Face face(const arma::mat& x, double lambda) const override;
  std::optional<arma::uvec> unpenalized(double lambda) const override;
  double dual_scale(const arma::mat& v, double lambda) const override;
  double conjugate(const arma::mat& v, double lambda) const override;
  Thresholds thresholds(double lambda) const override;
  BoundedL1 bounded_l1(double lambda) const override;

 private:
  using Capabilities =
      Forwarded<Separable, UnevenProx, Faces, PenaltyDual, Thresholding, BoundedL1Form>;

  const ProxOperator& whole_;
  const Numbering& numbering_;
  std::unique_ptr<ProxOperator> part_;
  std::optional<Capabilities> inner_;
};

// A ConcaveSplit with ConcaveTerms on a reduced point.
class ReducedConcavePenalty : public ProxOperator, public ConcaveSplit, public ConcaveTerms {
 public:
  // Borrows all three.
  ReducedConcavePenalty(const ProxOperator& whole, const ReducedPenalty& convex,
                        const Numbering& numbering)
      : whole_(whole), terms_(*whole.as<ConcaveTerms>()), convex_(convex), numbering_(numbering) {}

  double value(const arma::mat& x, double lambda) const override;
  void prox(arma::mat& z, double step, double lambda) const override;
  const ProxOperator& convex_part() const override { return convex_; }
  double concave_part(const arma::mat& x, double lambda, arma::mat* gradient) const override;
  double concave_terms(std::span<const Index> coordinates, const double* repeats,
                       const double* values, double lambda, double* slopes) const override;

 private:
  const ProxOperator& whole_;
  const ConcaveTerms& terms_;
  const ReducedPenalty& convex_;
  const Numbering& numbering_;
};

}  // namespace proxnewton
