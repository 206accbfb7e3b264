#include "subsolvers/low_rank/low_rank_trials.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

// One thread's part of a pass.
struct alignas(64) LowRankTrials::Sums {
  // V'd.
  arma::vec products;
  kernels::TrialSums trial;
  double penalty_change = 0;
  Index switches = 0;
  // The rows that became free, less those that became held.
  TallMatrix::RowSum freed;
};

LowRankTrials::LowRankTrials(Subproblem& subproblem, LowRankForm& form)
    : subproblem_(subproblem),
      form_(form),
      columns_(form.columns()),
      center_(subproblem.center().memptr()),
      gradient_(subproblem.gradient().memptr()),
      penalized_(subproblem.penalized()),
      gram_(form.transform().t() * (columns_.free_gram + columns_.held_gram) * form.transform() /
            form.scale()),
      last_(center_) {
  if (const auto* l1 = subproblem.penalty().as<BoundedL1Form>()) {
    l1_ = for_kernels(l1->bounded_l1(subproblem.lambda()));
  }
}

arma::mat LowRankTrials::free_gram() const {
  return form_.transform().t() * columns_.free_gram * form_.transform() / form_.scale();
}

Index LowRankTrials::penalized_in(Range rows) const {
  return std::clamp<Index>(penalized_, rows.begin, rows.end) - rows.begin;
}

// 1 / D.
kernels::StepLengths LowRankTrials::lengths(Range rows) const {
  return {&columns_.weights[rows.begin], 1 / form_.scale()};
}

// gradient + V combination.
void LowRankTrials::model_slope(Range rows, const arma::vec& combination, double* slope) const {
  std::copy_n(gradient_ + rows.begin, rows.size(), slope);
  columns_.add_times(rows, combination, slope);
}

// Replaces the slope z by center - z / D, from the tile's place `first` on.
void LowRankTrials::unmapped_step(Range rows, Index first, double* z) const {
  const kernels::StepLengths length = lengths(rows);
  const double* center = center_ + rows.begin;
#pragma omp simd
  for (Index k = first; k < rows.size(); ++k)
    z[k] = center[k] - length.scale * length.weights[k] * z[k];
}

// Adds a tile's y to the sums. `free` holds the kinds of its penalized variables, and is used up.
void LowRankTrials::measure(Range rows, const double* y, double* free, Sums& sums) {
  alignas(64) TallMatrix::TileVector d;
  const Index first = rows.begin;
  kernels::add_trial_sums({center_ + first, gradient_ + first, last_ + first, y}, lengths(rows),
                          rows.size(), sums.trial, d.data());
  columns_.add_dots(rows, d.data(), sums.products);

  double* known = &columns_.free[first];
  const Index count = penalized_in(rows);
  kernels::add_scaled(-1.0, known, count, free);
  for_each_outside(free, {}, nullptr, count, [&](Index k) {
    known[k] += free[k];
    sums.freed.add(columns_, first + k, free[k] * columns_.weights[first + k]);
    ++sums.switches;
  });
}

// With l1 and bounds, a tile is mapped and measured while it is in the cache.
void LowRankTrials::map_and_measure(Range rows, const arma::vec& combination, Sums& sums) {
  alignas(64) TallMatrix::TileVector z;
  alignas(64) TallMatrix::TileVector free;
  model_slope(rows, combination, z.data());
  const Index count = penalized_in(rows);
  if (count > 0) {
    sums.penalty_change += kernels::composite_step(l1_->part(rows.begin), center_ + rows.begin,
                                                   lengths(rows), count, z.data(), free.data());
  }
  unmapped_step(rows, count, z.data());
  measure(rows, z.data(), free.data(), sums);
  std::copy_n(z.data(), rows.size(), &y_[rows.begin]);
}

std::vector<LowRankTrials::Sums> LowRankTrials::pass(const arma::vec& combination) {
  const int parts = columns_.parts();
  std::vector<Sums> sums(parts, Sums{arma::vec(columns_.columns())});
  if (l1_) {
    y_.set_size(columns_.rows());
    columns_.for_tiles(
        parts, [&](int part, Range rows) { map_and_measure(rows, combination, sums[part]); });
  } else {
    arma::vec z(columns_.rows(), arma::fill::none);
    columns_.for_tiles(parts, [&](int /*part*/, Range rows) {
      model_slope(rows, combination, &z[rows.begin]);
      unmapped_step(rows, 0, &z[rows.begin]);
    });
    subproblem_.metric_prox(z, 1);
    columns_.for_tiles(parts, [&](int part, Range rows) {
      // Under any other mapping, a variable counts as held where it is zero or has not moved.
      const double* y = &z[rows.begin];
      const double* last = last_ + rows.begin;
      TallMatrix::TileVector free;
#pragma omp simd
      for (Index k = 0; k < rows.size(); ++k)
        free[k] = ((y[k] != 0) & (y[k] != last[k])) ? 1.0 : 0.0;
      measure(rows, y, free.data(), sums[part]);
    });
    y_ = std::move(z);
  }
  last_ = y_.memptr();
  return sums;
}

LowRankTrial LowRankTrials::at(const arma::vec& unknowns) {
  const bool first = y_.empty();
  Sums total{arma::vec(columns_.columns())};
  for (Sums& part : pass(first ? arma::vec() : form_.transform() * unknowns)) {
    total.products += part.products;
    total.trial += part.trial;
    total.penalty_change += part.penalty_change;
    total.switches += part.switches;
    part.freed.add_to(columns_.free_gram);
    part.freed.add_to(columns_.held_gram, -1);
  }
  if (first) {
    center_residual_ = std::sqrt(total.trial.square);
    rounding_ = 2 * kEpsilon * std::sqrt(total.trial.size);
  }

  LowRankTrial trial{.unknowns = unknowns,
                     .image = form_.transform().t() * total.products,
                     .same_face = total.switches == 0 && total.trial.crossings == 0};
  const arma::vec solved = form_.signs() % trial.image;
  // By the mapping's optimality, F (signs * F'd - c) is a subgradient of the model at y.
  const arma::vec miss = solved - unknowns;
  const double residual = std::sqrt(std::abs(arma::dot(miss, gram_ * miss)));
  const double curvature = total.trial.square + arma::dot(solved, trial.image);
  // It also bounds gradient'd + h(y) - h(center) by -d'D d - c'F'd, with no values of h.
  trial.lowers_model = curvature / 2 < total.trial.square + arma::dot(unknowns, trial.image);
  trial.measurement = {.reduction = residual == 0 ? 0 : residual / center_residual_,
                       .slope = total.trial.slope,
                       .curvature = std::max(curvature, 0.0),
                       .exact = residual <= rounding_};
  if (l1_) trial.measurement.penalty_change = total.penalty_change;
  if (!std::isfinite(total.trial.square)) trial.measurement.reduction = kNaN;
  return trial;
}

}  // namespace proxnewton
