// lambda * sum of weight_k |x|_(k), where |x|_(k) is the k-th largest size
#include <boost/math/special_functions/erf.hpp>

#include "problems/penalties/shared/norm.hpp"

namespace proxnewton {
namespace {

class SlopePenalty : public NormPenalty {
 public:
  using NormPenalty::NormPenalty;

  void prepare(const Layout& layout) override {
    NormPenalty::prepare(layout);
    const Index count = layout.rows * layout.columns;
    const arma::mat& given = options_.matrix("weights");
    weights_ = options_.has("weights") ? std::vector<double>(given.begin(), given.end())
                                       : normal_quantiles(count, options_.number("fdr"));
    if (weights_.size() != count) {
      throw InputError("'weights' has " + std::to_string(weights_.size()) +
                       " entries: give one for each of the " + std::to_string(count) +
                       " coefficients");
    }
    if (!std::is_sorted(weights_.rbegin(), weights_.rend()) || weights_[0] == 0) {
      throw InputError("'weights' must start above zero and never rise: sort them, largest first");
    }
  }

  double norm(const arma::mat& x) const override {
    double sum = 0;
    Index rank = 0;
    for (const Size& size : falling_sizes(x)) sum += weights_[rank++] * size.first;
    return sum;
  }

  double dual_norm(const arma::mat& v) const override {
    double sizes = 0;
    double weights = 0;
    double largest = 0;
    Index rank = 0;
    for (const Size& size : falling_sizes(v)) {
      sizes += size.first;
      weights += weights_[rank++];
      largest = std::max(largest, sizes / weights);
    }
    return largest;
  }

  // Isotonic regression of the sorted |z_j| minus their thresholds, by pooling adjacent violators.
  void shrink(arma::mat& z, double threshold) const override {
    const std::vector<Size> sizes = falling_sizes(z);
    std::vector<Pool> pools;
    for (Index rank = 0; rank < sizes.size(); ++rank) {
      Pool pool{sizes[rank].first - weighted(threshold, weights_[rank]), 1};
      for (; !pools.empty() && pools.back().mean() <= pool.mean(); pools.pop_back()) {
        pool = {pool.sum + pools.back().sum, pool.count + pools.back().count};
      }
      pools.push_back(pool);
    }
    auto size = sizes.begin();
    for (const Pool& pool : pools) {
      for (Index k = 0; k < pool.count; ++k) {
        double& entry = z[(size++)->second];
        entry = pool.sum > 0 ? std::copysign(pool.mean(), entry) : 0;
      }
    }
  }

 private:
  // |x_j|, and j.
  using Size = std::pair<double, Index>;
  struct Pool {
    double sum = 0;
    Index count = 0;
    double mean() const { return sum / static_cast<double>(count); }
  };

  // Zeros are left out: they stay zero, and add nothing to either norm.
  static std::vector<Size> falling_sizes(const arma::mat& x) {
    std::vector<Size> sizes;
    for (Index j = 0; j < x.n_elem; ++j) {
      if (std::abs(x[j]) > 0) sizes.emplace_back(std::abs(x[j]), j);
    }
    std::sort(sizes.rbegin(), sizes.rend());
    return sizes;
  }

  static std::vector<double> normal_quantiles(Index count, double rate) {
    std::vector<double> quantiles(count);
    for (Index k = 0; k < count; ++k) {
      const double tails = rate * static_cast<double>(k + 1) / static_cast<double>(count);
      quantiles[k] = std::sqrt(2.0) * boost::math::erfc_inv(tails);
    }
    return quantiles;
  }

  std::vector<double> weights_;
};

}  // namespace

void add_slope_penalty(Registry& registry) {
  registry.add<SlopePenalty>(
      {"slope",
       "The sorted l1 norm: the sum of weight_k times the k-th largest |w_j|.",
       {OptionSpec::matrix("weights", Bounds::at_least(0),
                           "One per coefficient, never rising. By default the normal quantiles at "
                           "1 - k q / (2 p), for p coefficients."),
        OptionSpec::number("fdr", 0.1, Bounds::between(0, 1),
                           "The false discovery rate q of the default weights.")}});
}

}  // namespace proxnewton
