// Trace-norm completion in factored form. With X = U V', the least (|U|^2 + |V|^2) / 2 is the trace
// norm, so each row of a factor is a small ridge regression on the other. No large matrix is
// decomposed, and a sweep costs the count of entries times the rank squared.
#pragma once

#include <proxnewton/base.hpp>

namespace proxnewton {

class FactorSweeps {
 public:
  // `observed` holds NaN where nothing was observed.
  explicit FactorSweeps(const arma::mat& observed);

  // Moves towards the minimizer of the sum of squared residuals / 2 + threshold |X|_*, for a
  // positive threshold. It warm-starts from the last call, unless that had a smaller threshold.
  void approach(double threshold, double tolerance, const std::function<bool()>& interrupted);
  arma::mat solution() const;

 private:
  // The observed entries in compressed rows, or in compressed columns.
  struct Lines {
    std::vector<Index> starts{0};
    std::vector<Index> places;
    std::vector<double> values;

    Index count() const { return starts.size() - 1; }
  };
  static Lines columns_of(const arma::mat& observed);
  static void regress(const Lines& lines, const arma::mat& other, double ridge, arma::mat& factor);

  void balance();
  double update_residuals();
  arma::mat residual_times(const arma::mat& directions, bool transposed) const;
  arma::vec outside_directions(Index count, arma::mat& left, arma::mat& right) const;
  void drop_unneeded_directions();
  bool grow();

  Lines rows_;
  Lines columns_;
  double density_;
  Index most_rank_;
  double threshold_ = 0;
  Index sweeps_ = 0;
  // U' and V', with orthogonal rows. Row k of either has the squared length values_[k].
  arma::mat left_;
  arma::mat right_;
  arma::vec values_;
  // Observed less fitted values, in the order of columns_.
  std::vector<double> residuals_;
};

}  // namespace proxnewton
