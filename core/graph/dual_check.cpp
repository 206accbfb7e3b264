#include "core/graph/dual_check.hpp"

#include <atomic>

#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

// The entries of column j down to the diagonal, from a solve with the residual r.
//
// The exact entry is x_i + w_i'r. A bound on the second term for all i
// settles most entries. For the others k_i'r stands in for it, and errs by |w_i - k_i| |r|.
class ColumnCheck {
 public:
  ColumnCheck(const GraphProblem& problem, double lambda, const LocalInverse& inverse,
              ColumnSolver& solver, Index j, double largest_scale)
      : problem_(problem), lambda_(lambda), inverse_(inverse), solver_(solver), j_(j) {
    // The rough error may take this share of the room between the list's threshold and lambda.
    constexpr double kShareOfRoom = 0.6;
    const double room = (lambda - problem.list.threshold) / (largest_scale * inverse.scale(j));
    solver.start(j, inverse.column(j), problem.samples.order());
    double goal = inverse.allowed_error() / inverse.largest_column_error();
    for (;;) {
      solver.refine(goal);
      if (!(solver.residual_length() <= goal)) throw Error("a column of W did not converge");
      rough_error_ = inverse.largest_product(solver);
      if (rough_error_ <= kShareOfRoom * room) return;
      goal = solver.residual_length() / 2;
    }
  }

  // The entry of W, as accurate as an entry with this S and this Theta needs it.
  InverseEntry entry(Index i, double covariance, double theta) const {
    if (theta == 0 && is_settled(i, covariance, 0)) return rough(i);
    const double value = solver_.solution(i) + solver_.residual_along(inverse_.column(i));
    return {unit(i) * value, unit(i) * inverse_.column_error(i) * solver_.residual_length()};
  }

  // The rows above the diagonal, rising, where |S - W| <= lambda does not follow from the list.
  std::vector<Index> doubtful_rows() const {
    const std::vector<ListedPair>& pairs = problem_.list.pairs;
    const CentredSamples& samples = problem_.samples;
    const double error = correlation_error(samples.count());
    std::vector<Index> rows;
    auto listed = std::partition_point(pairs.begin(), pairs.end(),
                                       [&](const ListedPair& pair) { return pair.column < j_; });
    for (; listed != pairs.end() && listed->column == j_; ++listed) {
      const double size = samples.deviation(listed->row) * samples.deviation(j_);
      if (!is_settled(listed->row, size * listed->correlation, size * error))
        rows.push_back(listed->row);
    }
    solver_.for_each_entry([&](Index i, double /*value*/) {
      if (i < j_ && !is_settled(i, 0, problem_.list.threshold)) rows.push_back(i);
    });
    std::sort(rows.begin(), rows.end());
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    return rows;
  }

 private:
  double unit(Index i) const { return inverse_.scale(i) * inverse_.scale(j_); }
  InverseEntry rough(Index i) const {
    return {unit(i) * solver_.solution(i), unit(i) * rough_error_};
  }
  bool is_settled(Index i, double covariance, double error) const {
    const InverseEntry w = rough(i);
    return std::abs(covariance - w.value) + error + w.error <= lambda_;
  }

  const GraphProblem& problem_;
  double lambda_;
  const LocalInverse& inverse_;
  const ColumnSolver& solver_;
  Index j_;
  double rough_error_ = 0;
};

}  // namespace

DualCheck check_dual(const GraphProblem& problem, double lambda,
                     const SquareColumns<double>& pattern, const arma::mat& x,
                     LocalInverse& inverse) {
  inverse.store_columns(problem.listener);
  std::vector<double> largest_scales(pattern.order());
  for (Index j = 0; j < pattern.order(); ++j) {
    largest_scales[j] = std::max(inverse.scale(j), j == 0 ? 0 : largest_scales[j - 1]);
  }
  DualCheck check{std::vector<InverseEntry>(pattern.size())};
  std::vector<std::vector<ViolatingPair>> found(threads_for(kInfinity));
  std::atomic<Index> violators = 0;
  const auto check_column = [&](ColumnSolver& solver, Index j, int part) {
    const ColumnCheck column(problem, lambda, inverse, solver, j, largest_scales[j]);
    const Range own = pattern.column(j);
    for (Index k = own.begin; k < own.end; ++k) {
      check.on_pattern[k] = column.entry(pattern.rows[k], pattern.values[k], x[k]);
    }
    for (const Index i : column.doubtful_rows()) {
      if (std::binary_search(&pattern.rows[own.begin], &pattern.rows[own.end - 1], i)) continue;
      const double covariance = problem.samples.covariance(i, j);
      const InverseEntry w = column.entry(i, covariance, 0);
      if (std::abs(covariance - w.value) + w.error <= lambda) continue;
      found[part].push_back(
          {static_cast<std::uint32_t>(i), static_cast<std::uint32_t>(j), covariance, w});
      if (++violators <= problem.most_pairs) continue;
      throw InputError("at lambda " + text(lambda) +
                       " the graph outgrows the memory: raise lambda");
    }
  };
  for_each_column(inverse.off_diagonal(), "check", problem.listener, check_column);
  for (const auto& some : found)
    check.outside.insert(check.outside.end(), some.begin(), some.end());
  std::stable_sort(
      check.outside.begin(), check.outside.end(),
      [](const ViolatingPair& a, const ViolatingPair& b) { return a.column < b.column; });
  return check;
}

GraphGap graph_gap(const GraphProblem& problem, double lambda, const SquareColumns<double>& pattern,
                   const arma::mat& x, const LocalInverse& inverse, const DualCheck& check) {
  // Calls visit(i, j, a bound on |E_ij|, whether it is off the pattern) for both triangles.
  const auto for_each_change = [&](auto visit) {
    const auto put = [&](Index i, Index j, double s, InverseEntry w, double theta, bool outside) {
      const double limit = lambda * problem.factor(i, j);
      const double change = theta == 0
                                ? std::max(std::abs(s - w.value) + w.error - limit, 0.0)
                                : std::abs(dual_entry(s, 0, theta, limit) - w.value) + w.error;
      const double scaled = change / (inverse.scale(i) * inverse.scale(j));
      visit(i, j, scaled, outside);
      if (i != j) visit(j, i, scaled, outside);
    };
    pattern.for_each([&](Index i, Index j, Index k) {
      put(i, j, pattern.values[k], check.on_pattern[k], x[k], false);
    });
    for (const ViolatingPair& pair : check.outside) {
      put(pair.row, pair.column, pair.covariance, pair.inverse, 0, true);
    }
  };
  double square = 0;
  double outside_square = 0;
  arma::vec sums(pattern.order(), arma::fill::zeros);
  for_each_change([&](Index /*i*/, Index j, double change, bool outside) {
    square += change * change;
    outside_square += outside ? change * change : 0;
    sums[j] += change;
  });
  // |E|_2^2 is at most the largest column sum of |E| |E|.
  arma::vec second_sums(pattern.order(), arma::fill::zeros);
  for_each_change([&](Index i, Index j, double change, bool /*outside*/) {
    second_sums[j] += change * sums[i];
  });
  const double highest = inverse.spectrum().highest;
  const double radius = highest * std::sqrt(std::min(second_sums.max(), square));
  const double bound = radius < 1 ? highest * highest * square / (2 * (1 - radius)) : kInfinity;
  return {bound + inverse.log_determinant_shortfall(), square > 0 ? outside_square / square : 0};
}

}  // namespace proxnewton
