// lambda * sum of weight_k |x|_(k), where |x|_(k) is the k-th largest size
#include <boost/math/special_functions/erf.hpp>

#include "core/numeric/scan.hpp"
#include "problems/penalties/shared/norm.hpp"
#include "problems/penalties/shared/sorted_sizes.hpp"
#include "problems/penalties/shared/ties.hpp"

namespace proxnewton {
namespace {

class SlopePenalty : public NormPenalty, public Supports, public TiedFaces, public UnevenProx {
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
    for (const SizedEntry& entry : falling(entries_above(x, 0))) {
      sum += weights_[rank++] * entry.size;
    }
    return sum;
  }

  double dual_norm(const arma::mat& v) const override {
    return dual_norm_from(v, linf_norm(entries(v)) / weights_[0]);
  }
  double dual_scale(const arma::mat& v, double lambda) const override {
    return lambda == 0 ? 1 : scale_to_fit(dual_norm_from(v, lambda), lambda);
  }

  // Isotonic regression of the sorted |z_j| minus their thresholds, by pooling adjacent violators.
  void shrink(arma::mat& z, double threshold) const override {
    SizedEntries sizes = leading_entries(z, threshold);
    std::vector<Pool> pools;
    pools.reserve(sizes.size());
    for (Index rank = 0; rank < sizes.size(); ++rank) {
      Pool pool{sizes[rank].size - weighted(threshold, weights_[rank]), 1};
      for (; !pools.empty() && pools.back().mean() <= pool.mean(); pools.pop_back()) {
        pool = {pool.sum + pools.back().sum, pool.count + pools.back().count};
      }
      pools.push_back(pool);
    }
    auto entry = sizes.begin();
    for (const Pool& pool : pools) {
      for (Index k = 0; k < pool.count; ++k, ++entry) {
        entry->size = pool.sum > 0 ? std::copysign(pool.mean(), z[entry->coordinate]) : 0;
      }
    }
    z.zeros();
    for (const SizedEntry& shrunk : sizes) z[shrunk.coordinate] = shrunk.size;
  }

  void uneven_prox(Index /*block*/, Entries z, ConstEntries metric, double step,
                   double lambda) const override {
    if (step * lambda > 0) shrink_sorted_unevenly(z, metric, weights_, step * lambda);
  }

  // The zeros have the weights that the support leaves. The steepest descent moves their
  // best_prefix().
  arma::uvec newcomers(const arma::mat& x, const arma::mat& gradient, double lambda,
                       double fraction) const override {
    const double level = fraction * lambda;
    Index support = 0;
    for_each_nonzero(x, [&](Index /*j*/) { ++support; });
    const ConstEntries weights = ConstEntries(weights_).subspan(support);
    SizedEntries zeros = entries_above(gradient, weighted(level, weights_.back()));
    std::erase_if(zeros, [&](const SizedEntry& entry) { return x[entry.coordinate] != 0; });
    zeros = leading(std::move(zeros), weights, level);
    const Index count = best_prefix(zeros, weights, level);
    arma::uvec coordinates(count, arma::fill::none);
    for (Index k = 0; k < count; ++k) coordinates[k] = zeros[k].coordinate;
    return coordinates;
  }

  std::unique_ptr<ProxOperator> on_support(const arma::uvec& coordinates) const override {
    auto part = std::make_unique<SlopePenalty>();
    part->NormPenalty::prepare({coordinates.n_elem});
    part->weights_.assign(weights_.data(), weights_.data() + coordinates.n_elem);
    return part;
  }

  TiedFace tied_face(const arma::mat& x, const arma::mat& /*subgradient*/,
                     double /*lambda*/) const override {
    TieBuilder face;
    double last = 0;
    for (const auto& [size, j] : falling(entries_above(x, 0))) {
      if (std::exchange(last, size) == size) {
        face.join(j, x[j]);
      } else {
        face.add(j, x[j]);
      }
    }
    return face.finish();
  }

 private:
  struct Pool {
    double sum = 0;
    Index count = 0;
    double mean() const { return sum / static_cast<double>(count); }
  };

  SizedEntries leading_entries(const arma::mat& x, double level) const {
    return leading(entries_above(x, weighted(level, weights_.back())), weights_, level);
  }

  // The larger of `least` and the dual norm: the greatest ratio of the sums of the first k sizes
  // and the first k weights.
  double dual_norm_from(const arma::mat& v, double least) const {
    double sizes = 0;
    double weights = 0;
    double largest = least;
    Index rank = 0;
    for (const SizedEntry& entry : leading_entries(v, least)) {
      sizes += entry.size;
      weights += weights_[rank++];
      largest = std::max(largest, sizes / weights);
    }
    return largest;
  }

  static std::vector<double> normal_quantiles(Index count, double rate) {
    const boost::math::policies::policy<boost::math::policies::promote_double<false>> in_double;
    std::vector<double> quantiles(count);
    for (Index k = 0; k < count; ++k) {
      const double tails = rate * static_cast<double>(k + 1) / static_cast<double>(count);
      quantiles[k] = std::sqrt(2.0) * boost::math::erfc_inv(tails, in_double);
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
