#include "core/separable/block_metric.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

void soft_threshold(std::span<double> z, const Thresholds& thresholds, const arma::vec& weights,
                    double step) {
  const auto shrink = [&, values = z.data(), divisors = weights.memptr()](auto factor) {
    const double level = step * thresholds.level;
#pragma omp simd
    for (std::size_t j = 0; j < z.size(); ++j) {
      const double value = values[j];
      const double bound = level * factor(j) / divisors[j];
      const double above = value < -bound ? -bound : value;
      values[j] = value - (above > bound ? bound : above);
    }
  };
  if (thresholds.factors == nullptr) {
    shrink([](std::size_t /*j*/) { return 1.0; });
  } else {
    shrink([factors = thresholds.factors](std::size_t j) { return factors[j]; });
  }
}

BlockMetric::BlockMetric(Objective& objective, bool tie_all)
    : BlockMetric(objective, tie_all ? nullptr : &objective.penalty(), objective.loss().shape(),
                  objective.loss().shape().penalized_rows()) {}

BlockMetric::BlockMetric(Subproblem& subproblem)
    : BlockMetric(subproblem, &subproblem.penalty(), {subproblem.center().n_elem},
                  subproblem.penalized()) {}

BlockMetric::BlockMetric(Composite& function, const ProxOperator* penalty, Shape shape,
                         Index penalized_rows)
    : function_(function),
      separable_(penalty == nullptr ? nullptr : penalty->as<Separable>()),
      size_(shape.size()) {
  const Index penalized = penalized_rows * shape.columns;
  if (penalized == 0) return;
  blocks_ = separable_ != nullptr ? separable_->blocks()
                                  : Blocks{first_indices(penalized), {0, penalized}};
  if (shape.columns == 1 || penalized_rows == shape.rows) {
    if (separable_ != nullptr) thresholding_ = penalty->as<Thresholding>();
    return;
  }
  for (Index& coordinate : blocks_.coordinates) coordinate += coordinate / penalized_rows;
}

void BlockMetric::equalize(const arma::uvec& coordinates, arma::vec& weights) const {
  if (blocks_.starts.empty()) return;
  // Coordinates that are not listed keep the weight zero, and are left out of their block's mean.
  arma::vec all(size_, arma::fill::zeros);
  for (Index j = 0; j < coordinates.n_elem; ++j) all[coordinates[j]] = weights[j];
  for (Index block = 0; block < blocks_.count(); ++block) {
    const std::span members(blocks_.coordinates.begin() + blocks_.begin(block),
                            blocks_.size(block));
    double sum = 0;
    double count = 0;
    for (const Index member : members) {
      sum += all[member];
      count += all[member] > 0 ? 1 : 0;
    }
    for (const Index member : members) all[member] = sum / std::max(count, 1.0);
  }
  for (Index j = 0; j < coordinates.n_elem; ++j) weights[j] = all[coordinates[j]];
}

bool BlockMetric::fits(const arma::vec& weights) const {
  for (Index block = 0; block < blocks_.count(); ++block) {
    const Index* members = blocks_.coordinates.begin() + blocks_.begin(block);
    for (Index i = 1; i < blocks_.size(block); ++i) {
      if (weights[members[i]] != weights[members[0]]) return false;
    }
  }
  return true;
}

void BlockMetric::prox(arma::mat& z, const arma::vec& weights, double step, double lambda) const {
  if (blocks_.coordinates.empty()) return;
  if (separable_ == nullptr) {
    function_.prox(z, step / weights[blocks_.coordinates[0]]);
    return;
  }
  if (thresholding_ != nullptr) {
    soft_threshold({z.memptr(), blocks_.coordinates.n_elem}, thresholding_->thresholds(lambda),
                   weights, step);
    return;
  }
  std::vector<double> values;
  for (Index block = 0; block < blocks_.count(); ++block) {
    const Index* members = blocks_.coordinates.begin() + blocks_.begin(block);
    values.resize(blocks_.size(block));
    if (values.empty()) continue;
    for (Index i = 0; i < values.size(); ++i) values[i] = z[members[i]];
    separable_->prox_block(block, values, step / weights[members[0]], lambda);
    for (Index i = 0; i < values.size(); ++i) z[members[i]] = values[i];
  }
}

}  // namespace proxnewton
