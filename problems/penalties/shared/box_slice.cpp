#include "problems/penalties/shared/box_slice.hpp"

#include "core/registry/messages.hpp"
#include "problems/penalties/shared/layouts.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {

// With a multiplier m, x_j = clamp(soft(z_j - m normal_j)), and normal'x falls piecewise linearly
// in m. Bisection over its kinks finds the piece on which it meets the total.
class BoxSlice::Search {
 public:
  Search(const BoxSlice& set, const arma::mat& z, const arma::mat& thresholds)
      : set_(set), z_(z), thresholds_(thresholds) {}

  double best_multiplier() const { return !set_.equality_ && excess(0) <= 0 ? 0 : root(); }

  arma::mat solution() const {
    const double multiplier = best_multiplier();
    arma::mat x = point(multiplier);
    if (set_.meets_total(x, kInsideSlack / 10)) return x;
    // z - m normal cancels digits where m is large. So solve again from that point, with a small m.
    const arma::mat nearer = z_ - multiplier * set_.normal_;
    const Search again(set_, nearer, thresholds_);
    return again.point(again.root());
  }

 private:
  arma::mat point(double multiplier) const {
    arma::mat x(arma::size(z_), arma::fill::none);
    for (Index j = 0; j < x.n_elem; ++j) x[j] = entry(j, multiplier);
    return x;
  }
  double threshold(Index j) const { return thresholds_.empty() ? 0 : thresholds_[j]; }
  double entry(Index j, double multiplier) const {
    return std::clamp(soft_threshold(z_[j] - multiplier * set_.normal_[j], threshold(j)),
                      set_.lower_[j], set_.upper_[j]);
  }
  double excess(double multiplier) const {
    double sum = 0;
    for (Index j = 0; j < z_.n_elem; ++j) sum += set_.normal_[j] * entry(j, multiplier);
    return sum - set_.total_;
  }

  std::vector<double> kinks() const {
    std::vector<double> found;
    for (Index j = 0; j < z_.n_elem; ++j) {
      const auto add = [&](double input) {
        const double multiplier = (z_[j] - input) / set_.normal_[j];
        if (std::isfinite(multiplier)) found.push_back(multiplier);
      };
      add(set_.lower_[j] + std::copysign(threshold(j), set_.lower_[j]));
      add(set_.upper_[j] + std::copysign(threshold(j), set_.upper_[j]));
      if (threshold(j) == 0) continue;
      add(threshold(j));
      add(-threshold(j));
    }
    return found;
  }

  double root() const {
    std::vector<double> places = kinks();
    double low = -kInfinity;
    double high = kInfinity;
    for (auto first = places.begin(), last = places.end(); first != last;) {
      const auto middle = first + (last - first) / 2;
      std::nth_element(first, middle, last);
      if (excess(*middle) > 0) {
        low = *middle;
        first = middle + 1;
      } else {
        high = *middle;
        last = middle;
      }
    }
    if (places.empty()) return root_on_piece(0);
    double probe = (low + high) / 2;
    if (std::isinf(low)) probe = high - std::abs(high) - 1;
    if (std::isinf(high)) probe = low + std::abs(low) + 1;
    return std::min(std::max(root_on_piece(probe), low), high);
  }

  double root_on_piece(double probe) const {
    double excess_at_zero = -set_.total_;
    double slope = 0;
    for (Index j = 0; j < z_.n_elem; ++j) {
      const double x = entry(j, probe);
      const bool moves = x > set_.lower_[j] && x < set_.upper_[j] && (x != 0 || threshold(j) == 0);
      excess_at_zero += set_.normal_[j] * (moves ? z_[j] - std::copysign(threshold(j), x) : x);
      if (moves) slope += set_.normal_[j] * set_.normal_[j];
    }
    return slope > 0 ? excess_at_zero / slope : probe;
  }

  const BoxSlice& set_;
  const arma::mat& z_;
  const arma::mat& thresholds_;
};

std::vector<OptionSpec> BoxSlice::total_specs() {
  return {OptionSpec::number("total", 1, {}, "What the sum is compared with."),
          OptionSpec::word("relation", {"equal", "at-most", "at-least"},
                           "How the sum stands to the total.")};
}

std::vector<OptionSpec> BoxSlice::option_specs(const std::vector<OptionSpec>& more) {
  std::vector<OptionSpec> specs = total_specs();
  specs.push_back(OptionSpec::matrix(
      "normal", {}, "The weights of the sum, one per feature or per coefficient. Default 1."));
  specs.insert(specs.end(), more.begin(), more.end());
  return separable_specs({"lower", "upper"}, specs);
}

void BoxSlice::prepare(const Layout& layout) {
  const auto option = [&](const std::string& name, double absent) {
    return per_entry(options_.matrix(name), absent, layout, name);
  };
  normal_ = over_scales(option("normal", 1), layout);
  lower_ = times_scales(option("lower", -kInfinity), layout);
  upper_ = times_scales(option("upper", kInfinity), layout);
  const arma::mat factors = option("factors", 1);
  for (Index j = 0; j < factors.n_elem; ++j) {
    if (factors[j] < kInfinity) continue;
    lower_[j] = std::max(lower_[j], 0.0);
    upper_[j] = std::min(upper_[j], 0.0);
  }
  total_ = options_.number("total");
  equality_ = options_.word("relation") == "equal";
  require_points();
  if (options_.word("relation") == "at-least" || (equality_ && !bounded_from_below())) negate();
  bounded_ = bounded_from_below();
  const auto has_zero = [](const arma::mat& x) {
    return std::find(x.begin(), x.end(), 0) != x.end();
  };
  zero_is_bound_ = has_zero(lower_) || has_zero(upper_);
}

// Solutions have zeros only where zero is a bound.
bool BoxSlice::offers(std::string_view capability) const {
  if (capability == PenaltyDual::kName) return bounded_;
  return capability != Supports::kName || zero_is_bound_;
}

void BoxSlice::require_points() const {
  double least = 0;
  double greatest = 0;
  for (Index j = 0; j < normal_.n_elem; ++j) {
    if (lower_[j] > upper_[j] || lower_[j] == kInfinity || upper_[j] == -kInfinity) {
      throw InputError("the set is empty: no number lies between the bounds of coefficient " +
                       std::to_string(j + 1));
    }
    least += weighted(normal_[j], low_end(j));
    greatest += weighted(normal_[j], high_end(j));
  }
  const std::string& relation = options_.word("relation");
  const double slack = kInsideSlack * std::abs(total_) / 2;
  if ((relation != "at-least" && least > total_ + slack) ||
      (relation != "at-most" && greatest < total_ - slack)) {
    throw InputError("the set is empty: within the bounds the sum runs from " + text(least) +
                     " to " + text(greatest) + ", but 'total' is " + text(total_));
  }
}

bool BoxSlice::bounded_from_below() const {
  for (Index j = 0; j < normal_.n_elem; ++j) {
    if (std::isinf(low_end(j)) || (normal_[j] == 0 && std::isinf(high_end(j)))) return false;
  }
  return true;
}

void BoxSlice::negate() {
  normal_ *= -1;
  total_ = -total_;
}

bool BoxSlice::meets_total(const arma::mat& x, double slack) const {
  long double excess = -total_;
  double scale = std::abs(total_);
  for (Index j = 0; j < x.n_elem; ++j) {
    excess += normal_[j] * x[j];
    scale += std::abs(normal_[j] * x[j]);
  }
  return (equality_ ? std::abs(excess) : excess) <= slack * scale;
}

double BoxSlice::value(const arma::mat& x, double /*lambda*/) const {
  for (Index j = 0; j < x.n_elem; ++j) {
    const double slack = kInsideSlack * std::abs(x[j]);
    if (x[j] < lower_[j] - slack || x[j] > upper_[j] + slack) return kInfinity;
  }
  return meets_total(x, kInsideSlack) ? 0 : kInfinity;
}

double BoxSlice::mapping_multiplier(const arma::mat& z, const arma::mat& thresholds) const {
  return Search(*this, z, thresholds).best_multiplier();
}

// Restores normal'x = total by moving the entries that are neither zero nor at a bound.
void BoxSlice::spread_excess(arma::mat& x) const {
  arma::mat direction = normal_;
  for (Index j = 0; j < x.n_elem; ++j) {
    if (x[j] == 0 || x[j] == lower_[j] || x[j] == upper_[j]) direction[j] = 0;
  }
  const double slope = inner_product(entries(direction), entries(direction));
  if (slope == 0) return;
  const double move = (inner_product(entries(normal_), entries(x)) - total_) / slope;
  for (Index j = 0; j < x.n_elem; ++j) {
    x[j] = std::clamp(x[j] - move * direction[j], lower_[j], upper_[j]);
  }
}

// The search's error is relative to |z|. Where the result is far smaller, it is refined until the
// equation holds relative to the result.
void BoxSlice::shrink(arma::mat& z, const arma::mat& thresholds) const {
  constexpr int kMostRounds = 20;
  constexpr double kTight = 1e-15;
  z = Search(*this, z, thresholds).solution();
  for (int round = 0; round < kMostRounds && !meets_total(z, kTight); ++round) {
    spread_excess(z);
    if (meets_total(z, kInsideSlack / 10)) break;
    z = Search(*this, z, {}).solution();
  }
}

void BoxSlice::prox(arma::mat& z, double /*step*/, double /*lambda*/) const { shrink(z, {}); }

std::optional<arma::uvec> BoxSlice::unpenalized(double /*lambda*/) const { return arma::uvec(); }

double BoxSlice::dual_scale(const arma::mat& /*v*/, double /*lambda*/) const { return 1; }

// The fractional knapsack: start each normal_j x_j at its least, and raise them in the order of v_j
// / normal_j until the total is met.
double BoxSlice::conjugate(const arma::mat& v, double /*lambda*/) const {
  std::vector<std::pair<double, double>> items;
  double left = total_;
  double sum = 0;
  for (Index j = 0; j < v.n_elem; ++j) {
    if (normal_[j] == 0) {
      sum += v[j] * (v[j] > 0 ? upper_[j] : lower_[j]);
      continue;
    }
    sum += v[j] * low_end(j);
    left -= normal_[j] * low_end(j);
    items.emplace_back(v[j] / normal_[j], normal_[j] * (high_end(j) - low_end(j)));
  }
  std::sort(items.rbegin(), items.rend());
  for (const auto& [rate, room] : items) {
    if (left <= 0 || (rate <= 0 && !equality_)) break;
    sum += rate * std::min(room, left);
    left -= room;
  }
  return sum;
}

}  // namespace proxnewton
