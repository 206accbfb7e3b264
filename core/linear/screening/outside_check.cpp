#include "core/linear/screening/outside_check.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {

OutsideCheck::OutsideCheck(SampleEvaluator& evaluator)
    : design_(evaluator.design()), outputs_(evaluator.outputs()), reach_(design_.features()) {
  for (Index j = 0; j < reach_.n_elem; ++j) {
    const Design::Column& column = design_.columns()[j];
    const double mean = column.centre * column.multiplier;
    // The mean square is weighted, and samples of weight zero have no residual.
    reach_[j] = std::sqrt(column.stored_entries / design_.lightest_weight()) *
                std::sqrt(column.size * column.size + mean * mean);
  }
}

bool OutsideCheck::push(const SampleTerms& at, double margin) {
  constexpr double kWorkPerEntry = 4;
  ++points_;
  const double samples = design_.total_samples() / at.ranks.size();
  // A product may copy the residuals, and a gradient is held three times by the end of the check.
  const double bytes = sizeof(double) * (2 * samples * static_cast<double>(outputs_) +
                                         3 * static_cast<double>(at.x.n_elem));
  if (!design_.sees_all()) {
    const Index rows = at.residual.n_rows;
    const int parts = threads_for(kWorkPerEntry * static_cast<double>(rows));
    residuals_.resize(points_ * at.residual.n_elem);
    for (Index k = 0; k < outputs_; ++k) {
      const double* from = at.residual.colptr(k);
      double* to = residuals_.data() + summaries_.size() * rows;
      arma::vec lengths(parts);
      arma::vec peaks(parts);
      run_parts(parts, [&](int part) {
        const Range some = share(rows, part, parts);
        double length = 0;
        double peak = 0;
#pragma omp simd reduction(+ : length) reduction(max : peak) simdlen(8)
        for (Index i = some.begin; i < some.end; ++i) {
          to[i] = from[i];
          const double size = std::abs(from[i]);
          length += size;
          peak = size > peak ? size : peak;
        }
        lengths[part] = length;
        peaks[part] = peak;
      });
      summaries_.push_back({at.residual_sums[k], margin, at.ranks.total(arma::accu(lengths)),
                            at.ranks.largest(peaks.max())});
    }
  }
  return design_.sees_all() ||
         bytes * static_cast<double>(points_ + 1) < design_.budget().hessian();
}

OutsideCheck::Plan OutsideCheck::plan(const Leeway& leeway) const {
  constexpr double kLargestError = 0.05;
  Summary worst;
  const bool focused = design_.focused();
  for (const Summary& each : summaries_) {
    worst.margin = std::max(worst.margin, each.margin + std::abs(each.total));
    worst.length = std::max(worst.length, each.length);
    worst.largest = std::max(worst.largest, each.largest);
  }
  // A column's size and its mean are both at most its reach times the root of the lightest weight.
  const double bound = worst.largest + worst.margin * std::sqrt(design_.lightest_weight());
  Plan plan;
  plan.coarse.reserve(reach_.n_elem);
  for (Index j = 0; j < reach_.n_elem; ++j) {
    if (reach_[j] * bound <= leeway.negligible) continue;
    const Design::Column& column = design_.columns()[j];
    if (focused && column.place != kNowhere) continue;
    const bool rough = CoarseCopy::error(column) * worst.length < kLargestError * leeway.harmless;
    (rough ? plan.coarse : plan.exact).push_back(j);
  }
  if (!coarse_copy_pays(plan, leeway)) {
    const auto middle = plan.exact.insert(plan.exact.end(), plan.coarse.begin(), plan.coarse.end());
    std::inplace_merge(plan.exact.begin(), middle, plan.exact.end());
    plan.coarse.clear();
  }
  return plan;
}

// The copy repays its cost after 50 products with all the data. With under 1000 features it does
// not, as the focus soon holds a large share of them.
bool OutsideCheck::coarse_copy_pays(const Plan& plan, const Leeway& leeway) const {
  constexpr double kLeastProducts = 50;
  constexpr Index kLeastFeatures = 1000;
  constexpr double kLeastCompression = 3;
  if (plan.coarse.size() < kLeastFeatures || (!plan.exact.empty() && !design_.reads_by_columns()))
    return false;
  if (coarse_) return true;
  const double bytes = CoarseCopy::bytes(design_);
  const double products = static_cast<double>(plan.coarse.size() * leeway.lambdas_left * outputs_);
  return bytes <= design_.budget().hessian() &&
         kLeastCompression * bytes * design_.ranks().size() <=
             design_.total_entries() * design_.costs().bytes_per_entry &&
         products > kLeastProducts * static_cast<double>(design_.features());
}

void OutsideCheck::write(const std::vector<Index>& features, const arma::mat& products, bool coarse,
                         std::vector<arma::mat>& gradients) const {
  // A run of the columns' figures stays in the cache for all residuals.
  constexpr Index kRun = 256;
  constexpr double kWorkPerEntry = 4;
  for_shares(
      features.size(), kWorkPerEntry * static_cast<double>(products.n_cols), [&](Range some) {
        std::array<double, kRun> scale, mean, size, error, bounds;
        for_runs(some, kRun, [&](Range run) {
          for (Index i = 0; i < run.size(); ++i) {
            const Design::Column& column = design_.columns()[features[run.begin + i]];
            scale[i] = coarse ? CoarseCopy::step(column) : column.multiplier;
            mean[i] = coarse ? 0 : column.centre;
            size[i] = column.size;
            error[i] = coarse ? CoarseCopy::error(column) : 0;
          }
          for (Index k = 0; k < products.n_cols; ++k) {
            const Summary own = summaries_[k];
            const double* from = products.colptr(k) + run.begin;
#pragma omp simd
            for (Index i = 0; i < run.size(); ++i) {
              const double product = (from[i] - mean[i] * own.total) * scale[i];
              bounds[i] =
                  product + std::copysign(own.margin * size[i] + own.length * error[i], product);
            }
            double* out = gradients[k / outputs_].colptr(k % outputs_);
            for (Index i = 0; i < run.size(); ++i) out[features[run.begin + i]] = bounds[i];
          }
        });
      });
}

std::vector<arma::mat> OutsideCheck::gradients(const Leeway& leeway) {
  std::vector<arma::mat> gradients(std::exchange(points_, 0));
  for (arma::mat& gradient : gradients) gradient.zeros(design_.columns().size(), outputs_);
  if (summaries_.empty()) return gradients;
  const arma::mat residuals(residuals_.data(), design_.whole().rows(), summaries_.size(), false,
                            true);
  const Plan chosen = plan(leeway);
  if (!chosen.coarse.empty()) {
    if (!coarse_) coarse_.emplace(design_);
    arma::vec lengths(summaries_.size());
    for (Index k = 0; k < lengths.n_elem; ++k) lengths[k] = summaries_[k].length;
    write(chosen.coarse, coarse_->products(chosen.coarse, residuals, lengths), true, gradients);
  }
  if (!chosen.exact.empty()) {
    write(chosen.exact, design_.stored_products(chosen.exact, residuals), false, gradients);
  }
  for (Index k = 0; design_.intercept() && k < summaries_.size(); ++k) {
    gradients[k / outputs_].at(design_.features(), k % outputs_) = summaries_[k].total;
  }
  summaries_.clear();
  return gradients;
}

}  // namespace proxnewton
