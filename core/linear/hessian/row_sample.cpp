#include "core/linear/hessian/row_sample.hpp"

#include <numeric>

#include "core/linear/hessian/stratified_draw.hpp"
#include "core/linear/split_coupling.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// The trace of each sample's Hessian, up to its sign.
const arma::mat& row_curvatures(const SampleTerms& at, arma::mat& storage) {
  if (at.curvature.n_cols == 1 && at.coupling.empty()) return at.curvature;
  storage.zeros(at.curvature.n_rows, 1);
  for (Index k = 0; k < at.curvature.n_cols; ++k) {
    for (Index i = 0; i < storage.n_elem; ++i) {
      const double coupling = at.coupling.empty() ? 0 : at.coupling.at(i, k);
      storage[i] += std::abs(at.curvature.at(i, k) - coupling * coupling);
    }
  }
  return storage;
}

// How many sizes reach the threshold, and the sum of the others.
std::pair<double, double> split_at_threshold(const arma::mat& sizes, double threshold) {
  using Pair = double __attribute__((vector_size(16)));
  const Pair zeros{0, 0}, ones{1, 1}, limit{threshold, threshold};
  Pair above = zeros, rest = zeros;
  for (Index i = 0; i < sizes.n_elem; i += 2) {
    const Pair size{std::abs(sizes[i]), i + 1 < sizes.n_elem ? std::abs(sizes[i + 1]) : 0};
    above += size >= limit ? ones : zeros;
    rest += size >= limit ? zeros : size;
  }
  return {above[0] + above[1], rest[0] + rest[1]};
}

// The expected count is (rows above the threshold) + (the others' curvature) / threshold. A few
// rounds of fixed-point iteration solve that well enough. Each rank finds its own threshold, for
// a share of the count that is its share of the curvature, so this takes no communication.
double sampling_threshold(const SampleTerms& at, const arma::mat& curvatures, SampleSize wanted) {
  constexpr int kRounds = 3;
  constexpr double kSettled = 0.98;
  const double all = at.total_curvature * static_cast<double>(at.curvature.n_cols);
  const double total = at.ranks.split() ? arma::accu(arma::abs(curvatures)) : all;
  if (!(total > 0 && all > 0) || wanted.count == kInfinity) return 0;
  const double count = wanted.count * (wanted.count < wanted.samples ? total / all : 1);
  const double squares = inner(curvatures, curvatures);
  const auto samples = static_cast<double>(curvatures.n_elem);
  const double least = std::min(wanted.thinning * squares / total, wanted.thinning_limit);
  double threshold = count < samples ? total / count : 0;
  for (int round = 0; round < kRounds && threshold > least; ++round) {
    const auto [above, rest] = split_at_threshold(curvatures, threshold);
    if (above >= count) break;
    const double last = std::exchange(threshold, rest / (count - above));
    if (threshold > kSettled * last) break;
  }
  return std::max(std::min(threshold, wanted.sampling_limit), least);
}

double curvature_scale(const SampleTerms& at) {
  return at.total_curvature > 0 ? std::sqrt(at.total_curvature) : 1;
}

}  // namespace

RowSample draw_rows(const SampleTerms& at, SampleSize wanted, bool exact, std::uint64_t seed) {
  arma::mat storage;
  const arma::mat& curvatures = row_curvatures(at, storage);
  const double threshold = sampling_threshold(at, curvatures, wanted);
  RowSample sample{.scale = curvature_scale(at)};
  const double unit = 1 / (sample.scale * sample.scale);
  DrawnRows drawn = stratified_draw({curvatures.memptr(), curvatures.n_elem}, threshold, seed);
  sample.rows = std::move(drawn.rows);
  const std::vector<double>& weights = drawn.weights;

  const Index outputs = at.curvature.n_cols;
  const auto add_term = [&](const arma::mat& source, double sign, bool joint, auto factor) {
    arma::mat factors(weights.size(), outputs, arma::fill::none);
    for (Index k = 0; k < outputs; ++k) {
      for (Index r = 0; r < weights.size(); ++r) {
        factors.at(r, k) = factor(unit * weights[r], source.at(sample.rows[r], k));
      }
    }
    sample.terms.push_back({std::move(factors), sign, joint});
  };
  const auto add_roots = [&](double sign) {
    add_term(at.curvature, sign, outputs == 1, [&](double weight, double curvature) {
      return std::sqrt(weight * (exact ? std::max(sign * curvature, 0.0) : std::abs(curvature)));
    });
  };
  add_roots(1);
  if (exact && at.ranks.any(!at.curvature.empty() && at.curvature.min() < 0)) add_roots(-1);
  if (at.coupling.n_cols > 0) {
    add_term(at.coupling, -1, true,
             [](double weight, double coupling) { return std::sqrt(weight) * coupling; });
  }
  return sample;
}

RowSample coupled_rows(const LinearModelLoss& loss, const SampleTerms& at, bool rough) {
  RowSample sample{.scale = curvature_scale(at)};
  sample.rows.resize(at.curvature.n_rows);
  std::iota(sample.rows.begin(), sample.rows.end(), 0);
  sample.terms.push_back({arma::ones(sample.rows.size()), 1, true});
  sample.coupling_is_collective = at.ranks.split();
  sample.coupling = [&loss, split = rough ? loss.as<SplitCoupling>() : nullptr,
                     prediction = at.prediction, curvature = at.curvature,
                     unit = 1 / (sample.scale * sample.scale)](const arma::mat& z) {
    arma::mat product = split != nullptr ? split->rough_coupling_times(prediction, z)
                                         : loss.coupling_times(prediction, z);
    if (arma::size(product) != arma::size(z)) throw Error("coupling_times(): wrong shape");
    for (Index k = 0; k < z.n_cols; ++k) {
      for (Index i = 0; i < z.n_rows; ++i) {
        product.at(i, k) = unit * (curvature[i] * z.at(i, k) - product.at(i, k));
      }
    }
    return product;
  };
  return sample;
}

}  // namespace proxnewton
