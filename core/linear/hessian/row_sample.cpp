#include "core/linear/hessian/row_sample.hpp"

#include <numeric>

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

// The expected count is (rows above the threshold) + (the others' curvature) / threshold. A few
// rounds of fixed-point iteration solve that well enough.
double sampling_threshold(const SampleTerms& at, const arma::mat& curvatures, SampleSize wanted) {
  constexpr int kRounds = 3;
  const double count = wanted.count;
  const double total = at.total_curvature * static_cast<double>(at.curvature.n_cols);
  if (!(total > 0) || count == kInfinity) return 0;
  double squares = inner(curvatures, curvatures);
  auto samples = static_cast<double>(curvatures.n_elem);
  at.ranks.add_up(squares, samples);
  const double least = std::min(wanted.thinning * squares / total, wanted.thinning_limit);
  double threshold = count < samples ? total / count : 0;
  for (int round = 0; round < kRounds && threshold > least; ++round) {
    double above = 0;
    double rest = 0;
#pragma omp simd reduction(+ : above, rest)
    for (Index i = 0; i < curvatures.n_elem; ++i) {
      const double size = std::abs(curvatures[i]);
      above += size >= threshold ? 1 : 0;
      rest += size >= threshold ? 0 : size;
    }
    at.ranks.add_up(above, rest);
    if (above >= count) break;
    threshold = rest / (count - above);
  }
  return std::max(std::min(threshold, wanted.sampling_limit), least);
}

double curvature_scale(const SampleTerms& at) {
  return at.total_curvature > 0 ? std::sqrt(at.total_curvature) : 1;
}

}  // namespace

// Stratified sampling: the chances are laid end to end, and a point is drawn in each unit of
// length.
RowSample draw_rows(const SampleTerms& at, SampleSize wanted, bool exact, std::uint64_t seed) {
  constexpr int kBitsPerSeed = 40;
  arma::mat storage;
  const arma::mat& curvatures = row_curvatures(at, storage);
  const double threshold = sampling_threshold(at, curvatures, wanted);
  RowSample sample{.scale = curvature_scale(at)};
  const double unit = 1 / (sample.scale * sample.scale);
  const double rate = threshold > 0 ? 1 / threshold : 0;
  std::vector<double> weights;
  const auto expected =
      static_cast<Index>(std::min(wanted.count, static_cast<double>(curvatures.n_elem)));
  weights.reserve(expected);
  sample.rows.reserve(expected);
  std::uint64_t drawn = 0;
  double length = 0;
  double next_point = hashed_fraction(seed << kBitsPerSeed);
  for (Index i = 0; i < curvatures.n_elem; ++i) {
    const double size = std::abs(curvatures[i]);
    double weight = size > 0 ? unit : 0;
    if (size < threshold) {
      length += size * rate;
      for (weight = 0; next_point < length; weight += unit * threshold / size) {
        ++drawn;
        next_point = static_cast<double>(drawn) + hashed_fraction((seed << kBitsPerSeed) + drawn);
      }
    }
    if (weight == 0) continue;
    sample.rows.push_back(i);
    weights.push_back(weight);
  }

  const Index outputs = at.curvature.n_cols;
  const auto add_term = [&](const arma::mat& source, double sign, bool joint, auto factor) {
    arma::mat factors(weights.size(), outputs, arma::fill::none);
    for (Index k = 0; k < outputs; ++k) {
      for (Index r = 0; r < weights.size(); ++r) {
        factors.at(r, k) = factor(weights[r], source.at(sample.rows[r], k));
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

RowSample coupled_rows(const LinearModelLoss& loss, const SampleTerms& at) {
  RowSample sample{.scale = curvature_scale(at)};
  sample.rows.resize(at.curvature.n_rows);
  std::iota(sample.rows.begin(), sample.rows.end(), 0);
  sample.terms.push_back({arma::ones(sample.rows.size()), 1, true});
  sample.coupling = [&loss, prediction = at.prediction, curvature = at.curvature,
                     unit = 1 / (sample.scale * sample.scale)](const arma::mat& z) {
    arma::mat product = loss.coupling_times(prediction, z);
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
