#include "core/linear/screening/outside_check.hpp"

#include "core/numeric/matrix_view.hpp"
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
  const double negligible = leeway.negligible;
  const double allowed = kLargestError * leeway.harmless;
  const Design::Column* columns = design_.columns().data();
  Plan plan{std::vector<Index>(reach_.n_elem)};
  Index rough = 0;
  for (Index j = 0; j < reach_.n_elem; ++j) {
    if (reach_[j] * bound <= negligible || (focused && columns[j].place != kNowhere)) continue;
    if (CoarseCopy::error(columns[j]) * worst.length < allowed) {
      plan.coarse[rough++] = j;
    } else {
      plan.exact.push_back(j);
    }
  }
  plan.coarse.resize(rough);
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

// `products` has a row per feature, and a column for each of these residuals.
void OutsideCheck::write(std::span<const Index> features, Range residuals,
                         blas::View<double> products, bool coarse,
                         std::vector<arma::mat>& gradients) const {
  // A run of the columns' figures stays in the cache for all residuals.
  constexpr Index kRun = 256;
  std::array<double, kRun> scale, mean, size, error;
  for_runs({0, features.size()}, kRun, [&](Range run) {
    const Index* own = features.data() + run.begin;
    const Index count = run.size();
    for (Index i = 0; i < count; ++i) {
      const Design::Column& column = design_.columns()[own[i]];
      scale[i] = coarse ? CoarseCopy::step(column) : column.multiplier;
      mean[i] = coarse ? 0 : column.centre;
      size[i] = column.size;
      error[i] = coarse ? CoarseCopy::error(column) : 0;
    }
    for (Index k = residuals.begin; k < residuals.end; ++k) {
      const Summary summary = summaries_[k];
      const double* from = &products(run.begin, k - residuals.begin);
      double* out = gradients[k / outputs_].colptr(k % outputs_);
#pragma omp simd
      for (Index i = 0; i < count; ++i) {
        const double product = (from[i] - mean[i] * summary.total) * scale[i];
        const double slack = summary.margin * size[i] + summary.length * error[i];
        out[own[i]] = product + std::copysign(slack, product);
      }
    }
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
    coarse_->visit_products(
        chosen.coarse, residuals, lengths, [&](Range run, Range few, const arma::mat& tile) {
          write({&chosen.coarse[run.begin], run.size()}, few, whole_view(tile), true, gradients);
        });
  }
  if (!chosen.exact.empty()) {
    constexpr double kWorkPerEntry = 4;
    const arma::mat products = design_.stored_products(chosen.exact, residuals);
    const Index count = products.n_cols;
    for_shares(products.n_rows, kWorkPerEntry * static_cast<double>(count), [&](Range some) {
      write(std::span(chosen.exact).subspan(some.begin, some.size()), {0, count},
            whole_view(products).part(some.begin, 0, some.size(), count), false, gradients);
    });
  }
  for (Index k = 0; design_.intercept() && k < summaries_.size(); ++k) {
    gradients[k / outputs_].at(design_.features(), k % outputs_) = summaries_[k].total;
  }
  summaries_.clear();
  return gradients;
}

}  // namespace proxnewton
