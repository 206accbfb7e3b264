#pragma once

#include <proxnewton/hessian.hpp>
#include <proxnewton/linear_model.hpp>

#include "core/curvature/loss_curvature.hpp"
#include "solvers/driver/reduction.hpp"
#include "solvers/path/reduced/forwarded.hpp"
#include "solvers/path/reduced/numbering.hpp"

namespace proxnewton {

// A loss as a function of a reduced point, with zeros in all other rows. The loss itself still gets
// whole points, so the Hessian that it keeps outlives a change of rows.
class ReducedLoss : public SmoothFunction,
                    public HessianProducts,
                    public SubspaceHessian,
                    public LineValues,
                    public Scales,
                    public LossDual,
                    public SampleMean,
                    public Recession,
                    public Distributed,
                    public QuadraticTerms,
                    public RelativeIntercepts,
                    public SemidefiniteHessian,
                    public ReducedRows {
 public:
  // Whether the loss has Screening and a Hessian, and no shortcut that needs the whole point.
  static bool serves(const SmoothFunction& loss);

  // Borrows both. Call follow_rows() after the numbering has changed.
  ReducedLoss(SmoothFunction& whole, const Numbering& numbering);
  void follow_rows();

  // Valid until the next call on this object.
  const arma::mat& whole_point(const arma::mat& x) { return place(x).whole.x; }
  // Screening::defer: for the last dual point if x is `certified` by it, and else for x.
  bool defer(const arma::mat& x, bool certified);

  bool offers(std::string_view capability) const override;
  Shape shape() const override { return numbering_.shape(); }
  double evaluate(const arma::mat& x, arma::mat* gradient) override;
  arma::mat initial_point() override;
  bool convex() const override { return whole_.convex(); }
  arma::mat hessian_times(const arma::mat& x, const arma::mat& v) override;
  std::shared_ptr<Curvature> hessian_on(const HessianRequest& request, bool exact,
                                        std::shared_ptr<Curvature> previous) override;
  std::function<double(double)> line(const arma::mat& from, const arma::mat& to) override;
  double objective_scale(double objective) override;
  arma::vec curvature_scales(const arma::mat& x, const arma::uvec& coordinates) override;
  std::optional<DualPoint> dual_point(const arma::mat& x, const arma::mat& gradient,
                                      const arma::uvec& unpenalized) override;
  double perfect_fit() const override { return inner_.get<SampleMean>().perfect_fit(); }
  std::optional<std::string> falls_for_ever(const arma::mat& x,
                                            const arma::mat& direction) override;
  Communicator* communicator() const override { return inner_.get<Distributed>().communicator(); }
  bool omits_rows() const override { return shape().rows < numbering_.whole().rows; }

 private:
  // A whole point that is used again, so that writing it costs nothing per row left out.
  struct Slot {
    Iterate whole;
    // What it holds in the reduced rows. Each is empty until it is written in these rows.
    arma::mat x;
    arma::mat gradient;
    // The curvature scales of all reduced coordinates, which a step asks for several times.
    arma::vec scales;
  };

  Slot& place(const arma::mat& x);
  Slot& place(const arma::mat& x, const arma::mat& gradient);

  SmoothFunction& whole_;
  const Numbering& numbering_;
  Forwarded<HessianProducts, SubspaceHessian, LineValues, Scales, LossDual, SampleMean, Recession,
            Distributed, QuadraticTerms, RelativeIntercepts, SemidefiniteHessian, Screening>
      inner_;

  // The last Hessian may borrow its request: the subspace, and the slot `pinned_`.
  std::array<Slot, 2> slots_;
  Index pinned_ = 0;
  Subspace subspace_;
  // What the last line borrows.
  arma::mat line_end_;
  // What the last dual point was made from: a reduced point, and coordinates of the whole one.
  arma::mat dual_origin_;
  arma::uvec dual_zeros_;
};

}  // namespace proxnewton
