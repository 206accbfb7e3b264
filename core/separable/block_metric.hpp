// Diagonal metrics in which a penalty's proximal mapping keeps its closed form.
#pragma once

#include <proxnewton/subproblem.hpp>

namespace proxnewton {

// The mapping of a weighted l1 norm, with the step `step` / weights[j] in entry j. It is several
// times as fast as a call of Separable::prox_block for each entry.
void soft_threshold(std::span<double> z, const Thresholds& thresholds, const arma::vec& weights,
                    double step);

// A proximal mapping takes one step length per block, so a diagonal metric must be constant on each
// block. A penalty that is not Separable is one block, and each intercept is a block of its own.
class BlockMetric {
 public:
  // With `tie_all`, all penalized entries form one block.
  explicit BlockMetric(Objective& objective, bool tie_all = false);
  explicit BlockMetric(Subproblem& subproblem);

  // Gives each weight the mean over its block. Weight j belongs to the entry coordinates[j].
  void equalize(const arma::uvec& coordinates, arma::vec& weights) const;
  // Whether these weights, one per entry, are equal within each block.
  bool fits(const arma::vec& weights) const;
  // The proximal mapping with the step `step` / weights[j] in entry j. The weights must fit.
  void prox(arma::mat& z, const arma::vec& weights, double step, double lambda) const;

 private:
  BlockMetric(Composite& function, const ProxOperator* penalty, Shape shape, Index penalized_rows);

  Composite& function_;
  const Separable* separable_;
  // Set for an l1 norm whose entries are contiguous in the point, with no intercept between them.
  const Thresholding* thresholding_ = nullptr;
  Index size_;
  // In the point's coordinates, which count the intercept.
  Blocks blocks_;
};

}  // namespace proxnewton
