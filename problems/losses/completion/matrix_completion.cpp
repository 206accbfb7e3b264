// The mean of (X_ij - M_ij)^2 / 2 over the observed entries of M
#include <proxnewton/storages.hpp>

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "problems/losses/completion/factor_sweeps.hpp"
#include "problems/losses/plain_function.hpp"

namespace proxnewton {
namespace {

// A dense copy, with NaN where nothing is stored.
arma::mat observed_entries(const DataMatrix& matrix) {
  for (const double value : matrix.values()) {
    if (!std::isfinite(value)) {
      throw InputError("an observed entry is " + text(value) +
                       ": give a sparse matrix that leaves the missing entries out");
    }
  }
  if (matrix.storage() != DataMatrix::Storage::kSparse) return matrix.to_dense();
  arma::mat entries(matrix.rows(), matrix.columns(), arma::fill::value(arma::datum::nan));
  const SparseRows& sparse = matrix.sparse();
  for (Index i = 0; i < matrix.rows(); ++i) {
    for (Index k = sparse.starts[i]; k < sparse.starts[i + 1]; ++k) {
      const Index j = sparse.indices[k];
      if (j >= matrix.columns() || !std::isnan(entries(i, j))) {
        throw InputError("row " + std::to_string(i + 1) + " has the column " +
                         std::to_string(j + 1) + " twice, or outside the matrix");
      }
      entries(i, j) = sparse.values[k];
    }
  }
  return entries;
}

Shape completion_shape(const Data& data, const DataMatrix& plain) {
  if (plain.values().empty()) throw InputError("needs a matrix with observed entries");
  if (!data.weights.empty() || !data.offset.empty() || data.standardize) {
    throw InputError("takes no weights, offset or standardization");
  }
  return checked_shape(data.samples.rows(), data.samples.columns());
}

class MatrixCompletion : public CoordinateSum, public LowRankStart {
 public:
  explicit MatrixCompletion(const Data& data)
      : MatrixCompletion(data, in_plain_storage(data.samples)) {}

  Term term(Index j, double x) const override {
    if (std::isnan(observed_[j])) return {};
    const double residual = x - observed_[j];
    return {weight_ * residual * residual / 2, weight_ * residual, weight_};
  }

  double fenchel_gap(Index j, double x, double slope) const override {
    if (std::isnan(observed_[j])) return slope == 0 ? 0 : kInfinity;
    const double excess = weight_ * (x - observed_[j]) - slope;
    return excess * excess / (2 * weight_);
  }

  double objective_scale(double objective) override {
    return scale_of_objective(objective, at_zero_);
  }

  // Unobserved entries have no curvature, but get the same scale, which must be positive.
  arma::vec curvature_scales(const arma::mat& /*x*/, const arma::uvec& coordinates) override {
    return arma::vec(coordinates.n_elem, arma::fill::value(weight_));
  }

  arma::mat low_rank_start(const arma::mat& warm, double lambda, double tolerance,
                           const std::function<bool()>& interrupted) override {
    constexpr Index kLeastOrder = 16;
    const double threshold = lambda / weight_;
    if (std::min(observed_.n_rows, observed_.n_cols) < kLeastOrder || !std::isnormal(threshold) ||
        !(at_zero_ > 1e-100 && at_zero_ < 1e100)) {
      return {};
    }
    // On a path, `warm` is near the last factors' product, and the sweeps continue from them. Any
    // other warm start has no factors, and is used unchanged.
    if (warm.empty() || (!sweeps_ && warm.is_zero())) {
      sweeps_.emplace(observed_);
    } else if (!sweeps_ || !near(warm, sweeps_->solution())) {
      return {};
    }
    sweeps_->approach(threshold, tolerance, interrupted);
    return sweeps_->solution();
  }

 private:
  MatrixCompletion(const Data& data, const DataMatrix& plain)
      : CoordinateSum(completion_shape(data, plain)),
        observed_(observed_entries(plain)),
        weight_(1 / static_cast<double>(plain.values().size())) {
    for (const double value : plain.values()) at_zero_ += weight_ * value * value / 2;
  }

  static bool near(const arma::mat& x, arma::mat other) {
    other -= x;
    return inner(other, other) <= 1e-4 * inner(x, x);
  }

  std::optional<FactorSweeps> sweeps_;
  arma::mat observed_;
  double weight_;
  double at_zero_ = 0;
};

}  // namespace

void add_matrix_completion_loss(Registry& registry) {
  registry.add<MatrixCompletion>(
      {.name = "matrix-completion",
       .help = "The mean of (X_ij - M_ij)^2 / 2 over the observed entries, which are those that "
               "the data matrix M stores. With 'nuclear', it completes a matrix of low rank.",
       .input = Input::kMatrix});
}

}  // namespace proxnewton
