// The compact form of BFGS for any count of pairs, whose steps are often sparse. With each pair
// scaled to s'y = 1, and L the strictly lower triangle of S'Y,
//   H = B + Y Y' - V V',   V = (B S + Y L') R^-1,   R'R = S'B S + L L',
// where B is a multiple of a diagonal D.
#pragma once

#include <deque>

#include "solvers/hessians/bfgs/pair_space.hpp"

namespace proxnewton {

class CompactBfgs {
 public:
  // D starts as zero, which stands for "not known".
  explicit CompactBfgs(Index size = 0);

  Index size() const { return diagonal_.n_elem; }
  Index pairs() const { return pairs_.size(); }
  double bytes() const;
  const arma::vec& diagonal() const { return diagonal_; }

  // See follow_guess. D must be known wherever a step moves.
  void take_guess(const PairSpace& space, const arma::vec& guess);
  // Needs s'y > 0.
  void add(const arma::vec& s, arma::vec y);
  void drop_oldest();

  // H on these places, with B = scale D. Valid while this object and `places` stay as they are.
  // With `plain`, B and not H's own diagonal is the subproblem's metric.
  std::shared_ptr<Curvature> curvature(const arma::uvec& places, double scale, bool plain);
  // All of H.
  arma::mat matrix(double scale);

 private:
  class View;
  // Steps are as sparse as the iterates.
  struct Sparse {
    Sparse() = default;
    explicit Sparse(const arma::vec& dense);
    double dot(const arma::vec& v) const;
    void add_to(double weight, arma::vec& sum) const;

    std::vector<std::uint32_t> places;
    std::vector<double> values;
  };
  struct Pair {
    Sparse s;
    // D s.
    Sparse weighted;
    arma::vec y;
    // Empty, or the same values: products with long vectors are bound by the memory's speed.
    arma::fvec short_y;
  };

  void measure_step(Index pair);
  void factorize(double scale);
  arma::vec times(const arma::vec& v) const;
  void add_changes(const arma::vec& weights, arma::vec& sum) const;
  arma::mat factor(const arma::uvec& places) const;

  arma::vec diagonal_;
  std::deque<Pair> pairs_;
  // S'D S and L.
  arma::mat steps_;
  arma::mat lower_;
  double scale_ = 1;
  // R^-1.
  arma::mat root_inverse_;
};

}  // namespace proxnewton
