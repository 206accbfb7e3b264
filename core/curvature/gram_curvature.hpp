#pragma once

#include <proxnewton/hessian.hpp>

#include "core/curvature/face_factor.hpp"

namespace proxnewton {

// H as a dense matrix: H_ij = scale_a entries_ab scale_b + (damping_i if i = j), where a and b are
// the slots of the variables i and j. There may be more slots than variables, so that the entries
// and their factor outlive a working set.
template <class T>
class GramCurvature : public Curvature, public CoordinateUpdates, public Preconditioning {
 public:
  // Makes room for one slot per scale, of which the first `kept` stay as they are. The caller fills
  // both triangles.
  blas::View<T> resize(arma::vec scales, Index kept);
  // Keeps fewer slots, as in GramBuilder::keep. Call select() next.
  void keep(std::span<const Index> sources);
  void select(arma::uvec slots);
  void set_damping(arma::vec damping) { damping_ = std::move(damping); }
  const SquareBuffer<T>& entries() const { return entries_; }
  const arma::uvec& slots() const { return slots_; }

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
  double entry(Index i, Index j) const;
  arma::vec slot_products(const arma::vec& v) const;
  arma::vec variable_products(const arma::vec& by_slot, const arma::vec& v) const;

  SquareBuffer<T> entries_;
  arma::vec scales_;
  arma::uvec slots_;
  arma::vec damping_;
  arma::vec step_;
  arma::vec step_products_;
  FaceFactor<T> factor_;
};

// A copy of a matrix, with each variable in its own slot.
std::shared_ptr<GramCurvature<double>> gram_curvature(const arma::mat& matrix);

}  // namespace proxnewton
