// lambda * sum of |x_(j+1) - x_j|, down each column
#include <deque>
#include <proxnewton/constrained_dual.hpp>
#include <proxnewton/registry.hpp>

#include "problems/penalties/shared/ties.hpp"
#include "problems/penalties/shared/vectors.hpp"

namespace proxnewton {
namespace {

// The derivative of the least cost of the entries so far, as a function of the last one. It is
// piecewise linear and rising. Each entry adds two knots, so the whole pass takes linear time.
class CostDerivative {
 public:
  // Adds the cost weight (x - z)^2 / 2.
  void add_entry(double z, double weight) {
    for (Line* end : {&left_, &right_}) *end = {end->slope + weight, end->offset - weight * z};
  }

  // Makes the derivative at least `floor`, and returns where it crossed that.
  double raise_to(double floor) {
    for (; !knots_.empty() && left_.at(knots_.front().place) < floor; knots_.pop_front()) {
      left_ = {left_.slope + knots_.front().jump.slope, left_.offset + knots_.front().jump.offset};
    }
    knots_.push_front({left_.reaches(floor), {left_.slope, left_.offset - floor}});
    left_ = {0, floor};
    return knots_.front().place;
  }

  // The same from above, after raise_to().
  double lower_to(double ceiling) {
    for (; knots_.size() > 1 && right_.at(knots_.back().place) > ceiling; knots_.pop_back()) {
      right_ = {right_.slope - knots_.back().jump.slope, right_.offset - knots_.back().jump.offset};
    }
    knots_.push_back({right_.reaches(ceiling), {-right_.slope, ceiling - right_.offset}});
    right_ = {0, ceiling};
    return knots_.back().place;
  }

 private:
  struct Line {
    double slope = 0;
    double offset = 0;
    double at(double x) const { return slope * x + offset; }
    double reaches(double height) const { return (height - offset) / slope; }
  };
  struct Knot {
    double place = 0;
    Line jump;
  };

  std::deque<Knot> knots_;
  Line left_;
  Line right_;
};

class FusedPenalty : public ProxOperator,
                     public LargestLambda,
                     public TiedFaces,
                     public UnevenProx,
                     public ConstrainedDual {
 public:
  void prepare(const Layout& layout) override {
    rows_ = layout.rows;
    if (!layout.symmetric) return;
    throw InputError("differences down the columns do not fit a symmetric matrix: use another");
  }

  double value(const arma::mat& x, double lambda) const override {
    double sum = 0;
    for (Index k = 0; k < x.n_cols; ++k) {
      for (Index i = 1; i < x.n_rows; ++i) sum += std::abs(x.at(i, k) - x.at(i - 1, k));
    }
    return weighted(lambda, sum);
  }

  void prox(arma::mat& z, double step, double lambda) const override {
    if (step * lambda == 0) return;
    for (Index k = 0; k < z.n_cols; ++k) denoise({z.colptr(k), z.n_rows}, step * lambda);
  }

  void uneven_prox(Index /*block*/, Entries z, ConstEntries metric, double step,
                   double lambda) const override {
    for (Index first = 0; step * lambda > 0 && first < z.size(); first += rows_) {
      denoise(z.subspan(first, rows_), step * lambda, metric.subspan(first, rows_));
    }
  }

  double largest_lambda(const arma::mat& gradient) const override {
    double largest = 0;
    for (Index k = 0; k < gradient.n_cols; ++k) {
      largest = std::max(largest, flattening_threshold({gradient.colptr(k), gradient.n_rows}));
    }
    return largest;
  }

  TiedFace tied_face(const arma::mat& x, const arma::mat& /*subgradient*/,
                     double /*lambda*/) const override {
    TieBuilder face;
    for (Index j = 0; j < x.n_elem; ++j) {
      if (j % x.n_rows != 0 && x[j] == x[j - 1]) {
        face.join(j);
      } else {
        face.add(j);
      }
    }
    return face.finish();
  }

  DualEquations dual_equations(const arma::mat& x, const arma::mat& /*v*/,
                               double /*lambda*/) const override {
    return {{}, run_indicators(x.n_rows, x.n_cols)};
  }

  // h* is zero where no partial sum of a column exceeds lambda in size.
  DualBound dual_bound(const arma::mat& /*x*/, const arma::mat& v, double lambda) const override {
    if (lambda == 0) return {};
    return {scale_to_fit(largest_lambda(v), lambda), 0};
  }

 private:
  // Here and below, an empty metric is all ones.
  static double weight(ConstEntries metric, Index j) { return metric.empty() ? 1 : metric[j]; }

  static double mean(ConstEntries z, ConstEntries metric) {
    double sum = 0;
    double total = 0;
    for (Index j = 0; j < z.size(); ++j) {
      sum += weight(metric, j) * (z[j] - z[0]);
      total += weight(metric, j);
    }
    return z[0] + sum / total;
  }

  // From this threshold on, the result is the mean.
  static double flattening_threshold(ConstEntries z, ConstEntries metric = {}) {
    const double center = mean(z, metric);
    double sum = 0;
    double largest = 0;
    for (Index j = 0; j + 1 < z.size(); ++j) {
      sum += weight(metric, j) * (z[j] - center);
      largest = std::max(largest, std::abs(sum));
    }
    return largest;
  }

  // Dynamic programming: given the next entry, the best one is that, clamped to an interval.
  static void denoise(Entries z, double threshold, ConstEntries metric = {}) {
    if (threshold >= flattening_threshold(z, metric)) {
      return std::fill(z.begin(), z.end(), mean(z, metric));
    }
    CostDerivative derivative;
    std::vector<double> upper(z.size() - 1);
    for (Index j = 0; j < upper.size(); ++j) {
      derivative.add_entry(z[j], weight(metric, j));
      z[j] = derivative.raise_to(-threshold);
      upper[j] = derivative.lower_to(threshold);
    }
    derivative.add_entry(z.back(), weight(metric, upper.size()));
    z.back() = derivative.raise_to(0);
    for (Index j = upper.size(); j-- > 0;) z[j] = std::min(std::max(z[j + 1], z[j]), upper[j]);
  }

  Index rows_ = 0;
};

}  // namespace

void add_fused_penalty(Registry& registry) {
  registry.add<FusedPenalty>(
      {"fused", "Total variation in one dimension: the sum of |w_(j+1) - w_j|, down each column."});
}

}  // namespace proxnewton
