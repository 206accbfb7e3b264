#pragma once

#include <proxnewton/hessian.hpp>

#include "core/curvature/block_updates.hpp"
#include "core/curvature/feature_matrix.hpp"
#include "core/curvature/repeated_factor.hpp"
#include "core/curvature/sample_space_factor.hpp"
#include "core/curvature/sweep_capabilities.hpp"

namespace proxnewton {

// H has the same matrix G for each output, and nothing between outputs: it is I (x) G, plus a
// diagonal damping. That is the Hessian of least squares with any count of responses.
//
// A step is a matrix D with a row per slot and a column per output. It is kept as G D or Z D.
template <class T>
class RepeatedCurvature : public Curvature,
                          public CoordinateUpdates,
                          public BlockUpdates,
                          public Preconditioning,
                          public RoughPreconditioning {
 public:
  // Borrows the lines. A slot keeps its contents from call to call, until forget().
  void assign(FeatureLines<T> matrix, FeatureVariables variables);
  void forget() {
    squares_.clear();
    factor_.clear();
  }
  void set_damping(arma::vec damping) { damping_ = std::move(damping); }

  bool offers(std::string_view capability) const override {
    if (capability == RoughPreconditioning::kName) return !matrix_.gram;
    return capability != Preconditioning::kName || matrix_.gram;
  }
  std::function<arma::vec(const arma::vec&)> preconditioner(const Face& face,
                                                            Index iterations) override {
    return factor_.cover(matrix_.lines, variables_, damping_, face, iterations);
  }
  std::function<arma::vec(const arma::vec&)> rough_preconditioner(const Face& face) override;

  arma::vec times(const arma::vec& v) override;
  arma::vec diagonal() override;
  arma::mat block(Index first, Index count) override;
  void reset(const arma::vec& step) override { expand(step, state_); }
  double product(Index j) override;
  void move(Index j, double delta) override { block_move(j, {&delta, 1}); }
  arma::vec products() override { return contract(state_); }

  void block_products(Index first, std::span<double> out) override;
  void block_move(Index first, std::span<const double> delta) override;
  void block_times(Index first, std::span<const double> v, std::span<double> out) override;
  double step_curvature(const arma::vec& step) override;

 private:
  // The image is G D or Z D, divided by `unit` to stay in the range of single precision.
  struct Expansion {
    arma::vec step;
    double unit = 0;
    std::vector<T> image;
  };
  // G on the slots of a block.
  struct Square {
    std::vector<Index> slots;
    std::vector<T> entries;
  };

  kernels::Lines<T> lines_of(Index first, Index count) const;
  T* image(Index j) { return state_.image.data() + variables_.outputs[j] * matrix_.lines.length; }
  bool is_row(Index first, Index count) const;
  template <class Visit>
  void for_each_output(Index first, Index count, Visit visit) const;
  const T* square(Index first, Index count);
  void expand(const arma::vec& step, Expansion& out) const;
  arma::vec contract(Expansion& from) const;

  FeatureLines<T> matrix_;
  FeatureVariables variables_;
  arma::vec damping_;
  // G's diagonal, by slot.
  std::vector<double> own_;
  // By their first slot.
  std::vector<Square> squares_;
  RepeatedFactor<T> factor_;
  SampleSpaceFactor<T> wide_factor_;
  // The products since it was last asked for, and whether they ever cost more than it does.
  Index product_count_ = 0;
  bool wide_factor_pays_ = false;
  Expansion state_;
  Expansion temporary_;
  std::vector<T> amounts_;
  std::vector<double> scaled_;
};

}  // namespace proxnewton
