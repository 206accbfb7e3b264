// Dual points of a linear-model loss.
#pragma once

#include "core/linear/sample_terms.hpp"

namespace proxnewton {

// The most unpenalized coordinates that a dual point is projected off.
inline constexpr Index kMostUnpenalized = 2000;

// After a projection, a column's product with the residual may be this share of their norms'
// product.
inline constexpr double kProjectionRounding = 1e-12;

// Solves gram a = rhs, where gram may be singular.
std::optional<arma::vec> semidefinite_solve(const arma::mat& gram, const arma::vec& rhs);

// What a Newton step in these coordinates takes from the predictions. Nothing where they are too
// many.
std::optional<arma::mat> newton_move(SampleEvaluator& evaluator, const SampleTerms& at,
                                     const arma::uvec& coordinates);

// The dual residual is the residual after a Newton step in the unpenalized coordinates, to first
// order. That makes it orthogonal to their columns, and moves each sample in proportion to its
// curvature, which keeps it where the conjugate is finite.
class LinearDual {
 public:
  explicit LinearDual(SampleEvaluator& evaluator) : evaluator_(evaluator) {}

  // Forgets what was kept, and says whether to keep things from one point to the next.
  void restart(bool keeps);

  // As LossDual::dual_point, for a loss with conjugates.
  std::optional<DualPoint> point(const SampleTerms& at, const arma::mat& gradient,
                                 const arma::uvec& unpenalized);
  // Times the size of a column, this bounds how far that point's entry is from the gradient's.
  double distance(const SampleTerms& at, const arma::uvec& unpenalized);

 private:
  // With the intercept alone unpenalized, the dual residual is r - sum(r) s, where s holds each
  // sample's share of the curvature. Any s that adds up to 1 gives a valid bound, so on a path the
  // shares of an earlier point are kept, which spares the pass for their `product` X's.
  struct Shares {
    arma::mat of_samples;
    arma::mat product;
    // Per output: the norm of s - weights.
    std::vector<double> lengths;
    // That of the last terms which they were found to serve.
    std::uint64_t serial = 0;
  };

  bool shares_serve(const SampleTerms& at);
  bool update_shares(const SampleTerms& at, const arma::uvec& unpenalized);
  std::optional<arma::mat> projected_residual(const SampleTerms& at, const arma::uvec& unpenalized);

  SampleEvaluator& evaluator_;
  bool keeps_ = false;
  std::optional<Shares> shares_;
};

}  // namespace proxnewton
