#include "solvers/inference/inverse.hpp"

#include <numeric>

#include "core/numeric/blas.hpp"

namespace proxnewton {
namespace {

// The columns of H's Cholesky factor for some pivots, in the order in which they were chosen.
class PartialCholesky {
 public:
  explicit PartialCholesky(const QuadraticLoss& loss) : loss_(loss) {
    rest_.diagonal = loss.information.diag();
    rest_.gradient = loss.gradient;
  }

  // What the pivots leave of H's diagonal and of the gradient.
  struct Remainder {
    std::vector<Index> pivots;
    arma::vec diagonal;
    arma::vec gradient;
    double explained = 0;
  };
  const Remainder& rest() const { return rest_; }
  // Goes back to an earlier state.
  void rewind(const Remainder& rest) { rest_ = rest; }

  // Returns false, and does nothing, for a variable that depends on the pivots.
  bool add(Index pivot) {
    if (!(rest_.diagonal[pivot] > loss_.floors[pivot])) return false;
    const Index count = rest_.pivots.size();
    if (count == factor_.n_cols) factor_.resize(loss_.gradient.n_elem, 2 * count + 1);
    arma::vec column = loss_.information.col(pivot);
    if (count > 0) {
      column -= factor_.head_cols(count) * arma::vec(factor_.row(pivot).head(count).t());
    }
    const double root = std::sqrt(rest_.diagonal[pivot]);
    column /= root;
    const double slope = rest_.gradient[pivot] / root;
    rest_.diagonal -= arma::square(column);
    rest_.gradient -= slope * column;
    rest_.explained += slope * slope;
    rest_.pivots.push_back(pivot);
    factor_.col(count) = column;
    return true;
  }

  // One step of forward substitution: clears `residual` at pivot k, and returns the solution's
  // entry.
  double substitute(Index k, arma::vec& residual) const {
    const Index pivot = rest_.pivots[k];
    const double entry = residual[pivot] / factor_.at(pivot, k);
    if (entry != 0) residual -= entry * factor_.col(k);
    residual[pivot] = 0;
    return entry;
  }

  // Solves L'm = entries on the pivots.
  arma::vec back_substitute(std::vector<double> entries) const {
    arma::vec m(loss_.gradient.n_elem, arma::fill::zeros);
    for (Index k = entries.size(); k-- > 0;) {
      const Index pivot = rest_.pivots[k];
      m[pivot] = entries[k] / factor_.at(pivot, k);
      for (Index l = 0; l < k; ++l) entries[l] -= factor_.at(pivot, l) * m[pivot];
    }
    return m;
  }

 private:
  const QuadraticLoss& loss_;
  arma::mat factor_;
  Remainder rest_;
};

class ExactInverse : public InformationInverse {
 public:
  explicit ExactInverse(QuadraticLoss& loss) : kept_(loss.point.n_elem) {
    std::iota(kept_.begin(), kept_.end(), Index{0});
    if (!invert(loss, loss.floors)) {
      PartialCholesky factor(loss);
      for (const Index variable : kept_) factor.add(variable);
      kept_ = factor.rest().pivots;
      if (kept_.empty() || !invert(loss, arma::zeros(loss.point.n_elem))) {
        throw InputError("the loss has no curvature at the solution, so it has no standard errors");
      }
      arma::vec dropped = loss.point;
      for (const Index variable : kept_) dropped[variable] = 0;
      loss.point += times(loss.information * dropped) - dropped;
    }
    explained_ = arma::dot(loss.gradient, times(loss.gradient));
  }

  std::optional<InverseRow> solve(const arma::vec& a) override {
    arma::vec m = times(a);
    if (m.is_zero()) return std::nullopt;
    return InverseRow{std::move(m), kept_, explained_};
  }

 private:
  // Inverts H on the kept variables. False where a pivot is under its floor.
  bool invert(const QuadraticLoss& loss, const arma::vec& floors) {
    const arma::uvec kept(kept_);
    inverse_ = loss.information.submat(kept, kept);
    const blas::View<double> view{inverse_.memptr(), kept.n_elem, kept.n_elem, kept.n_elem};
    if (!blas::factorize(view)) return false;
    for (Index k = 0; k < kept.n_elem; ++k) {
      if (!(view(k, k) * view(k, k) > floors[kept[k]])) return false;
    }
    blas::invert_factorized(view);
    return true;
  }

  arma::vec times(const arma::vec& a) const {
    arma::vec product(kept_.size(), arma::fill::zeros);
    for (Index k = 0; k < kept_.size(); ++k) {
      if (a[kept_[k]] != 0) product += a[kept_[k]] * inverse_.col(k);
    }
    arma::vec m(a.n_elem, arma::fill::zeros);
    for (Index k = 0; k < kept_.size(); ++k) m[kept_[k]] = product[k];
    return m;
  }

  std::vector<Index> kept_;
  arma::mat inverse_;
  double explained_ = 0;
};

class SparseInverse : public InformationInverse {
 public:
  SparseInverse(const QuadraticLoss& loss, const std::vector<Index>& free, double samples)
      : floors_(loss.floors), factor_(loss), samples_(samples) {
    for (const Index variable : free) factor_.add(variable);
    start_ = factor_.rest();
  }

  // With the residual r = a - H m, variable k would raise a'm by r_k^2 over what is left of H_kk.
  // That gain, over a'm, is the squared partial correlation of its column with X m.
  std::optional<InverseRow> solve(const arma::vec& a) override {
    const double level = chance_level(a.n_elem);
    const PartialCholesky::Remainder& rest = factor_.rest();
    factor_.rewind(start_);
    arma::vec residual = a;
    std::vector<double> entries;
    double variance = 0;
    while (true) {
      while (entries.size() < rest.pivots.size()) {
        entries.push_back(factor_.substitute(entries.size(), residual));
        variance += entries.back() * entries.back();
      }
      const auto used = static_cast<double>(entries.size());
      const auto [best, gain] = largest_gain(residual);
      if (gain * (samples_ - used) <= level * level * variance) break;
      if (used >= kLargestShare * samples_ || !factor_.add(best)) return std::nullopt;
    }
    return InverseRow{factor_.back_substitute(std::move(entries)), rest.pivots, rest.explained};
  }

 private:
  // Of the samples' degrees of freedom, what the selection may use up.
  static constexpr double kLargestShare = 0.75;

  std::pair<Index, double> largest_gain(const arma::vec& residual) const {
    const arma::vec& diagonal = factor_.rest().diagonal;
    std::pair<Index, double> best{0, 0};
    for (Index k = 0; k < residual.n_elem; ++k) {
      const double left = std::max(diagonal[k], floors_[k]);
      const double square = residual[k] * residual[k];
      if (square > best.second * left) best = {k, square / left};
    }
    return best;
  }

  const arma::vec& floors_;
  PartialCholesky factor_;
  PartialCholesky::Remainder start_;
  double samples_;
};

}  // namespace

double chance_level(Index count) {
  return std::max(std::sqrt(2 * std::log(static_cast<double>(count))), 2.0);
}

std::unique_ptr<InformationInverse> exact_inverse(QuadraticLoss& loss) {
  return std::make_unique<ExactInverse>(loss);
}

std::unique_ptr<InformationInverse> sparse_inverse(const QuadraticLoss& loss,
                                                   const std::vector<Index>& free, double samples) {
  return std::make_unique<SparseInverse>(loss, free, samples);
}

}  // namespace proxnewton
