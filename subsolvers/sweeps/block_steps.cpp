#include "subsolvers/sweeps/block_steps.hpp"

#include "core/numeric/scan.hpp"
#include "core/separable/blocks.hpp"

namespace proxnewton {
namespace {

// A block gets at most this many trial steps, and none once its composite gradient step has shrunk
// by this factor.
constexpr int kMostBlockTrials = 8;
constexpr double kBlockReduction = 0.2;
// A step of length 1 / L lowers the model if the curvature along it is under 2 L.
constexpr double kMostCurvatureRatio = 1.8;
// Limits a step's length, as a multiple of the metric's own.
constexpr double kLongestBlockStep = 100;

class BlocksByCoordinates : public BlockUpdates {
 public:
  BlocksByCoordinates(CoordinateUpdates& updates, Index size) : updates_(updates), places_(size) {}

  void block_products(Index first, std::span<double> out) override {
    for (Index k = 0; k < out.size(); ++k) out[k] = updates_.product(first + k);
  }
  void block_move(Index first, std::span<const double> delta) override {
    for (Index k = 0; k < delta.size(); ++k) {
      if (delta[k] != 0) updates_.move(first + k, delta[k]);
    }
  }
  void block_times(Index first, std::span<const double> v, std::span<double> out) override {
    const Index size = v.size();
    if (!places_[first]) {
      const arma::mat square = updates_.block(first, size);
      if (square.n_elem != size * size) throw Error("the Hessian's block has the wrong size");
      places_[first] = squares_.size();
      squares_.insert(squares_.end(), square.begin(), square.end());
    }
    std::fill(out.begin(), out.end(), 0);
    kernels::add_lines({squares_.data() + *places_[first], size, size, size}, v.data(), out.data());
  }
  double step_curvature(const arma::vec& step) override { return inner(step, updates_.products()); }

 private:
  CoordinateUpdates& updates_;
  // The squares that were asked for, end to end, and by a block's first variable where each begins.
  std::vector<double> squares_;
  std::vector<std::optional<Index>> places_;
};

}  // namespace

BlockSteps::BlockSteps(Subproblem& subproblem, CoordinateUpdates& updates, const Separable& penalty,
                       const Blocks& blocks)
    : penalty_(penalty),
      uneven_(subproblem.penalty().as<UnevenProx>()),
      blocks_(blocks),
      gradient_(subproblem.gradient()),
      metric_(subproblem.metric()),
      lambda_(subproblem.lambda()),
      updates_(subproblem.hessian().as<BlockUpdates>()) {
  if (updates_ == nullptr) {
    by_coordinates_ = std::make_unique<BlocksByCoordinates>(
        updates, blocks.starts.empty() ? 0 : gradient_.n_elem);
    updates_ = by_coordinates_.get();
  }
  Index largest = 0;
  for (Index block = 0; block + 1 < blocks.starts.n_elem; ++block) {
    largest = std::max(largest, blocks.size(block));
  }
  for (auto* each : {&now_, &slope_, &next_, &step_, &bend_}) each->resize(largest);
}

// Writes the proximal gradient step s of length 1 / curvature, and returns s'Ms.
double BlockSteps::try_step(Index block, double curvature) {
  const Index size = blocks_.size(block);
  const double* metric = metric_.memptr() + blocks_.begin(block);
  const double* now = now_.data();
  const double* slope = slope_.data();
  double* next = next_.data();
  double* step = step_.data();
#pragma omp simd
  for (Index k = 0; k < size; ++k) next[k] = now[k] - slope[k] / (curvature * metric[k]);
  if (uneven_ != nullptr && is_uneven({metric, size})) {
    uneven_->uneven_prox(block, {next, size}, {metric, size}, 1 / curvature, lambda_);
  } else {
    penalty_.prox_block(block, {next, size}, 1 / (curvature * metric[0]), lambda_);
  }
  double square = 0;
#pragma omp simd reduction(+ : square)
  for (Index k = 0; k < size; ++k) {
    step[k] = next[k] - now[k];
    square += step[k] * metric[k] * step[k];
  }
  return square;
}

// s'Hs / s'Ms for the trial step.
double BlockSteps::curvature_along(Index first, Index size, double square) {
  updates_->block_times(first, {step_.data(), size}, {bend_.data(), size});
  double sum = 0;
  kernels::add_dots({step_.data(), 0, 1, size}, bend_.data(), &sum);
  return sum / square;
}

// Each step's length is the inverse of the curvature along the last trial, as Barzilai and Borwein
// have it. Where H on the block is the metric, the first step is exact.
double BlockSteps::minimize(Index block, arma::vec& y) {
  const Index first = blocks_.begin(block);
  const Index size = blocks_.size(block);
  double* slope = slope_.data();
  updates_->block_products(first, {slope, size});
  const double* gradient = gradient_.memptr() + first;
#pragma omp simd
  for (Index k = 0; k < size; ++k) slope[k] += gradient[k];
  double* own = y.memptr() + first;
  std::copy_n(own, size, now_.begin());

  double curvature = 1;
  double square = try_step(block, curvature);
  const double residual = square;
  if (!(residual > 0)) return residual;
  for (int trial = 1;; ++trial) {
    const double found = curvature_along(first, size, square);
    if (found < kMostCurvatureRatio * curvature) {
      now_.swap(next_);
      // The new composite gradient step is at most (H - curvature M) s.
      const double* metric = metric_.memptr() + first;
      const double* bend = bend_.data();
      const double* step = step_.data();
      double left = 0;
#pragma omp simd reduction(+ : left)
      for (Index k = 0; k < size; ++k) {
        slope[k] += bend[k];
        const double error = bend[k] - curvature * metric[k] * step[k];
        left += error * (error / metric[k]);
      }
      if (left <= kBlockReduction * kBlockReduction * residual) break;
    }
    if (trial == kMostBlockTrials || !std::isfinite(found)) break;
    curvature = std::max(found, 1 / kLongestBlockStep);
    square = try_step(block, curvature);
    if (!(square > 0)) break;
  }
  for (Index k = 0; k < size; ++k) step_[k] = now_[k] - std::exchange(own[k], now_[k]);
  updates_->block_move(first, {step_.data(), size});
  return residual;
}

}  // namespace proxnewton
