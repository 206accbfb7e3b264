#include "core/linear/screening/outside_check.hpp"

#include "core/numeric/matrix_view.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

OutsideCheck::OutsideCheck(SampleEvaluator& evaluator)
    : design_(evaluator.design()),
      weights_(evaluator.weights()),
      outputs_(evaluator.outputs()),
      reach_(design_.features()) {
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
// not, as the focus soon holds a large share of them. Nor does it where chords spare most products
// and the data stay in the cache.
bool OutsideCheck::coarse_copy_pays(const Plan& plan, const Leeway& leeway) const {
  constexpr double kLeastProducts = 50;
  constexpr Index kLeastFeatures = 1000;
  constexpr double kLeastCompression = 3;
  constexpr double kCachedBytes = 8e6;
  if (plan.coarse.size() < kLeastFeatures || (!plan.exact.empty() && !design_.reads_by_columns()))
    return false;
  if (coarse_) return true;
  const double stored_bytes = design_.total_entries() * design_.costs().bytes_per_entry;
  if (stored_bytes <= kCachedBytes && may_use_chords(leeway)) return false;
  const double bytes = CoarseCopy::bytes(design_);
  const double products = static_cast<double>(plan.coarse.size() * leeway.lambdas_left * outputs_);
  return bytes <= design_.budget().hessian() &&
         kLeastCompression * bytes * design_.ranks().size() <= stored_bytes &&
         products > kLeastProducts * static_cast<double>(design_.features());
}

// `products` has a row per feature, and a column for each residual with one of these numbers.
void OutsideCheck::write(std::span<const Index> features, std::span<const Index> numbers,
                         blas::View<double> products, bool coarse,
                         std::vector<arma::mat>& gradients) const {
  // A run of the columns' figures stays in the cache for all residuals.
  constexpr Index kRun = 256;
  std::array<double, kRun> scale, mean, size, error, bounds;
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
    for (Index k = 0; k < numbers.size(); ++k) {
      const Summary summary = summaries_[numbers[k]];
      const double* from = &products(run.begin, k);
#pragma omp simd
      for (Index i = 0; i < count; ++i) {
        const double product = (from[i] - mean[i] * summary.total) * scale[i];
        const double slack = summary.margin * size[i] + summary.length * error[i];
        bounds[i] = product + std::copysign(slack, product);
      }
      double* out = gradients[numbers[k] / outputs_].colptr(numbers[k] % outputs_);
      for (Index i = 0; i < count; ++i) out[own[i]] = bounds[i];
    }
  });
}

// `numbers` gives each of these residuals' place in the queue.
void OutsideCheck::read(const Plan& plan, const arma::mat& residuals,
                        std::span<const Index> numbers, std::vector<arma::mat>& gradients) {
  if (!plan.coarse.empty()) {
    if (!coarse_) coarse_.emplace(design_);
    arma::vec lengths(numbers.size());
    for (Index k = 0; k < lengths.n_elem; ++k) lengths[k] = summaries_[numbers[k]].length;
    coarse_->visit_products(
        plan.coarse, residuals, lengths, [&](Range run, Range few, const arma::mat& tile) {
          write({&plan.coarse[run.begin], run.size()}, numbers.subspan(few.begin, few.size()),
                whole_view(tile), true, gradients);
        });
  }
  if (plan.exact.empty()) return;
  constexpr double kWorkPerEntry = 4;
  const arma::mat products = design_.stored_products(plan.exact, residuals);
  const Index count = products.n_cols;
  for_shares(products.n_rows, kWorkPerEntry * static_cast<double>(count), [&](Range some) {
    write(std::span(plan.exact).subspan(some.begin, some.size()), numbers,
          whole_view(products).part(some.begin, 0, some.size(), count), false, gradients);
  });
}

bool OutsideCheck::may_use_chords(const Leeway& leeway) const {
  return outputs_ == 1 && leeway.negligible > 0 && !design_.ranks().split() && !design_.streams();
}

// A column is likely to be read twice where |x| |e| is over 0.4 of what is harmless. Such columns
// may hold a fifth of the entries.
bool OutsideCheck::chords_pay(const Plan& plan, const Leeway& leeway, double distance) const {
  constexpr double kLargestSlack = 0.4;
  constexpr double kMostReadTwice = 0.2;
  double entries = 0;
  double twice = 0;
  for (const std::vector<Index>* features : {&plan.coarse, &plan.exact}) {
    for (const Index j : *features) {
      const Design::Column& column = design_.columns()[j];
      entries += column.stored_entries;
      if (!(column.size * distance < kLargestSlack * leeway.harmless))
        twice += column.stored_entries;
    }
  }
  return twice < kMostReadTwice * entries;
}

// Returns false, with nothing read, where that would not pay. Otherwise it uses up the plan.
bool OutsideCheck::read_by_chords(Plan& plan, const Leeway& leeway,
                                  std::vector<arma::mat>& gradients) {
  // With fewer columns, measuring the chords costs too much beside the products.
  constexpr Index kLeastColumns = 200;
  if (!may_use_chords(leeway) || gradients.size() < ResidualChords::kLeastResiduals ||
      plan.coarse.size() + plan.exact.size() < kLeastColumns ||
      !(plan.exact.empty() || (design_.focused() && design_.reads_by_columns()))) {
    return false;
  }
  const arma::mat residuals = queued();
  const ResidualChords chords(residuals, weights_);
  double distance = chords.distance();
  for (const Summary& each : summaries_)
    distance = std::max(distance, chords.distance() + each.margin);
  if (!chords_pay(plan, leeway, distance)) return false;

  read(plan, residuals.cols(arma::uvec(chords.anchors())), chords.anchors(), gradients);
  std::vector<Index> others;
  for (const ResidualChords::Inner& point : chords.inner_points()) {
    arma::mat& own = gradients[others.emplace_back(point.own)];
    kernels::add_scaled(1 - point.t, gradients[point.before].memptr(), own.n_elem, own.memptr());
    kernels::add_scaled(point.t, gradients[point.after].memptr(), own.n_elem, own.memptr());
  }
  const auto is_harmless = [&](Index j) {
    double largest = 0;
    for (const Index k : chords.anchors()) largest = std::max(largest, std::abs(gradients[k][j]));
    return largest + design_.columns()[j].size * distance <= leeway.harmless;
  };
  std::erase_if(plan.coarse, is_harmless);
  std::erase_if(plan.exact, is_harmless);
  read(plan, residuals.cols(arma::uvec(others)), others, gradients);
  return true;
}

// It shares the queue's memory.
arma::mat OutsideCheck::queued() const {
  return {const_cast<double*>(residuals_.data()), weights_.n_elem, summaries_.size(), false, true};
}

std::vector<arma::mat> OutsideCheck::gradients(const Leeway& leeway) {
  std::vector<arma::mat> gradients(std::exchange(points_, 0));
  const Index rows = design_.columns().size();
  for_shares(gradients.size(), static_cast<double>(rows * outputs_), [&](Range some) {
    for (Index k = some.begin; k < some.end; ++k) gradients[k].zeros(rows, outputs_);
  });
  if (summaries_.empty()) return gradients;
  Plan chosen = plan(leeway);
  if (!read_by_chords(chosen, leeway, gradients)) {
    read(chosen, queued(), first_indices(summaries_.size()), gradients);
  }
  for (Index k = 0; design_.intercept() && k < summaries_.size(); ++k) {
    gradients[k / outputs_].at(design_.features(), k % outputs_) = summaries_[k].total;
  }
  summaries_.clear();
  return gradients;
}

}  // namespace proxnewton
