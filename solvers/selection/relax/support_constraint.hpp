#pragma once

#include <proxnewton/smooth_function.hpp>

namespace proxnewton {

// The penalty of a refit: zero outside a support, and within another penalty's bounds on it.
class SupportConstraint : public ProxOperator, public Separable, public Faces {
 public:
  // The bounds are what the prepared penalty leaves at lambda 0. Throws InputError where it leaves
  // another constraint. The support starts empty.
  SupportConstraint(const ProxOperator& penalty, const Shape& shape);

  // Takes rising coordinates. Restrictions that were made earlier follow.
  void set_support(arma::uvec support);
  bool has_bounds() const;
  // Whether a bound stops a coordinate that moves with this sign.
  bool stops(Index coordinate, double move) const;

  bool needs_lambda() const override { return false; }
  double value(const arma::mat& x, double lambda) const override;
  void prox(arma::mat& z, double step, double lambda) const override;
  bool elementwise() const override { return true; }
  Blocks blocks() const override;
  Blocks unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const override;
  std::unique_ptr<ProxOperator> restricted(const Blocks& blocks,
                                           const arma::vec& repeats) const override;
  void prox_block(Index block, std::span<double> z, double step, double lambda) const override;
  Face face(const arma::mat& x, double lambda) const override;

 private:
  // These have an entry for each coordinate of the whole.
  struct Box {
    arma::mat lower;
    arma::mat upper;
    std::vector<char> in_support;
  };

  SupportConstraint(std::shared_ptr<Box> box, arma::uvec coordinates);
  double lower(Index j) const;
  double upper(Index j) const;

  std::shared_ptr<Box> box_;
  // The whole's coordinate for each of this object's.
  arma::uvec coordinates_;
  // Those of this object's that may be in the support: for a restriction, all.
  arma::uvec open_;
};

}  // namespace proxnewton
