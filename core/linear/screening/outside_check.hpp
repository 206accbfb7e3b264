#pragma once

#include "core/linear/engine.hpp"
#include "core/linear/sample_terms.hpp"
#include "core/linear/screening/coarse_copy.hpp"
#include "core/linear/screening/residual_chords.hpp"
#include "core/numeric/blas.hpp"

namespace proxnewton {

// Bounds the gradient outside the focus, for a queue of residuals at once. Each column takes the
// cheapest of three ways that the leeway allows:
//
// - It is not read. With m entries, |x'r| <= sqrt(m) |x|_2 |r|_inf, which is negligible for most
//   columns of sparse data.
// - It is read from a CoarseCopy, if the error of that is under 5% of what is harmless.
// - It is read as it is stored.
//
// Where the residuals lie near ResidualChords, a column is first multiplied by their anchors alone.
// If that shows all its products to be harmless, the others are interpolated.
class OutsideCheck {
 public:
  explicit OutsideCheck(SampleEvaluator& evaluator);

  // Each entry of the gradient will be moved away from zero by `margin` times its column's size.
  // Returns whether there is room for another.
  bool push(const SampleTerms& at, double margin);
  bool empty() const { return points_ == 0; }
  // As Screening::deferred_gradients.
  std::vector<arma::mat> gradients(const Leeway& leeway);

 private:
  // Of one output's residual.
  struct Summary {
    double total = 0;
    double margin = 0;
    double length = 0;
    double largest = 0;
  };
  // The features outside the focus, by the way that they are read.
  struct Plan {
    std::vector<Index> coarse;
    std::vector<Index> exact;
  };

  Plan plan(const Leeway& leeway) const;
  bool coarse_copy_pays(const Plan& plan, const Leeway& leeway) const;
  bool may_use_chords(const Leeway& leeway) const;
  bool chords_pay(const Plan& plan, const Leeway& leeway, double distance) const;
  bool read_by_chords(Plan& plan, const Leeway& leeway, std::vector<arma::mat>& gradients);
  arma::mat queued() const;
  void read(const Plan& plan, const arma::mat& residuals, std::span<const Index> numbers,
            std::vector<arma::mat>& gradients);
  void write(std::span<const Index> features, std::span<const Index> numbers,
             blas::View<double> products, bool coarse, std::vector<arma::mat>& gradients) const;

  Design& design_;
  const arma::vec& weights_;
  Index outputs_;
  // Per feature: sqrt(m) |x|_2.
  arma::vec reach_;
  std::optional<CoarseCopy> coarse_;

  Index points_ = 0;
  // Both have an item per point and output. They stay empty where all features are in focus.
  std::vector<Summary> summaries_;
  Buffer<double> residuals_;
};

}  // namespace proxnewton
