#pragma once

#include <proxnewton/nonseparable.hpp>
#include <proxnewton/subproblem.hpp>
#include <unordered_map>

namespace proxnewton {

// A step in all variables of a subproblem, with the face's own Hessian times it.
struct TiedStep {
  arma::vec step;
  arma::vec bend;
};

// Newton's equations on the faces of one subproblem. With B the map from ties to variables and C
// the face's Hessian, they are (B'HB + C + damping D) t = -B'slope, subject to normal't = 0.
//
// Conjugate gradients solve them, at first preconditioned by D, the sums of H's diagonal over the
// ties. A Cholesky factor takes over once they have cost as many products as it would. Its matrix
// needs a product per tie, but only for ties that the last factor did not have.
class TiedSystem {
 public:
  explicit TiedSystem(Subproblem& subproblem);

  // Ends once the residual has shrunk by `reduction`, or meets the subproblem's target.
  TiedStep solve(const TiedFace& face, const arma::vec& slope, double damping, double reduction);

  // The products with H so far.
  double products() const { return products_; }

 private:
  using Solver = std::function<arma::vec(const arma::vec&)>;

  Solver factor_if_it_pays(const TiedFace& face, const arma::vec& added);
  void update_matrix(const TiedFace& face, const std::vector<std::uint64_t>& keys);

  Subproblem& subproblem_;
  arma::vec diagonal_;
  double products_ = 0;
  // The products that plain iterations took, less what factors cost, and those of the last run.
  double credit_ = 0;
  double last_plain_run_ = 0;
  // B'HB for the last factor, and the row of each of its ties, by a hash of the tie.
  arma::mat matrix_;
  std::unordered_map<std::uint64_t, Index> rows_;
};

}  // namespace proxnewton
