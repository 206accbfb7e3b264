// A sum of prepared penalties on parts of the coordinates, which cover them all.
#pragma once

#include "problems/penalties/combinators/held.hpp"

namespace proxnewton {

class BlockSum : public ProxOperator,
                 public Separable,
                 public Faces,
                 public PenaltyDual,
                 public LargestLambda,
                 public ConcaveSplit,
                 public CostlyProx,
                 public IterativeProx {
 public:
  struct Part {
    Held h;
    // Down the columns of the matrix that h sees.
    arma::uvec coordinates;
    Index columns = 1;
    // Where h is not Separable, it may serve as a single block.
    bool may_be_block = false;
    // Set by assemble().
    bool is_block = false;

    arma::mat take(const arma::mat& x) const;
    void put(const arma::mat& values, arma::mat& x) const;
    // Whether the part of x is not zero, or a proximal gradient step takes it away from zero.
    bool moves(const arma::mat& x, const arma::mat& gradient, double lambda) const;
  };

  void assemble(std::vector<Part> parts);

  bool offers(std::string_view capability) const override;
  bool needs_lambda() const override;
  double value(const arma::mat& x, double lambda) const override;
  void prox(arma::mat& z, double step, double lambda) const override;
  void allow_error(double error) const override;
  double last_error() const override;
  bool elementwise() const override;
  Blocks blocks() const override { return blocks_; }
  Blocks unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const override;
  std::unique_ptr<ProxOperator> restricted(const Blocks& blocks,
                                           const arma::vec& repeats) const override;
  void prox_block(Index block, std::span<double> z, double step, double lambda) const override;
  Face face(const arma::mat& x, double lambda) const override;
  std::optional<arma::uvec> unpenalized(double lambda) const override;
  double dual_scale(const arma::mat& v, double lambda) const override;
  double conjugate(const arma::mat& v, double lambda) const override;
  double largest_lambda(const arma::mat& gradient) const override;
  const ProxOperator& convex_part() const override { return *convex_; }
  double concave_part(const arma::mat& x, double lambda, arma::mat* gradient) const override;

 protected:
  std::vector<Part> parts_;

 private:
  struct Source {
    Index part = 0;
    Index block = 0;
  };

  void number_blocks();
  std::vector<const IterativeProx*> iterative_parts() const;

  std::unique_ptr<BlockSum> convex_;
  // Where each part is separable or a single block: the blocks, in the order of their first
  // coordinates.
  Blocks blocks_;
  std::vector<Source> sources_;
  std::vector<Blocks> own_blocks_;
  arma::uvec block_of_;
};

}  // namespace proxnewton
