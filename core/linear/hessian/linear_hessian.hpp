#pragma once

#include "core/linear/hessian/column_curvature.hpp"
#include "core/linear/hessian/form.hpp"
#include "core/linear/hessian/growing_gram.hpp"
#include "core/linear/hessian/repeated_hessian.hpp"
#include "core/linear/hessian/rules.hpp"
#include "core/linear/hessian/shared_curvature.hpp"

namespace proxnewton {

// The Hessians of one solve or path of a linear model. It owns all that passes from one to the
// next.
class LinearHessian {
 public:
  explicit LinearHessian(SampleEvaluator& evaluator) : evaluator_(evaluator) {}

  // As SubspaceHessian::hessian_on, and valid until the next call. `height` is the objective's
  // scale.
  Curvature& approximate(const HessianRequest& request, bool exact, double height);

 private:
  static constexpr double kFirstColumnPasses = 6;

  arma::mat watched(const arma::mat& all) const;
  StepOutcome learn(const SampleTerms& at, const HessianRequest& request);
  HessianCounts counts(const SampleTerms& at, const arma::uvec& coordinates, bool exact) const;
  bool gram_serves(const SampleTerms& at, const HessianForm& form, const StepOutcome& step,
                   Index slots, Index needed) const;
  RowSample draw(const SampleTerms& at, const HessianForm& form, bool exact);
  arma::vec damping(const SampleTerms& at, const HessianRequest& request, const arma::vec& diagonal,
                    const HessianForm& form, bool exact, double height);
  void observe_leverages(const SampleTerms& at, const arma::uvec& coordinates,
                         const arma::vec& diagonal);
  template <class T>
  Curvature& in_precision(const SampleTerms& at, const HessianRequest& request,
                          const HessianForm& form, const StepOutcome& step, bool exact,
                          double height);

  SampleEvaluator& evaluator_;
  AccuracyLevel accuracy_;
  LevenbergDamping levenberg_;
  TrustRadius trust_;
  LeverageLimit leverage_;

  // At the last point. The matrices hold the watched() entries.
  arma::mat last_prediction_;
  arma::mat last_curvature_;
  double last_total_curvature_ = 0;
  // From FallingCurvature.
  double factor_ = 1;
  // The curvatures are the same here, as they always are in least squares.
  bool constant_curvature_ = false;
  // The rows were drawn at the last point.
  bool just_drawn_ = false;
  std::uint64_t draws_ = 0;
  // What the Gram matrix's rows were drawn for.
  arma::mat drawn_curvature_;
  double drawn_rows_ = 0;
  double drawn_factor_ = 1;
  double column_passes_ = kFirstColumnPasses;

  std::variant<std::monostate, GrowingGram<float>, GrowingGram<double>, ColumnCurvature<float>,
               ColumnCurvature<double>, RepeatedHessian<float>, RepeatedHessian<double>,
               SharedCurvature<float>, SharedCurvature<double>>
      current_;
};

}  // namespace proxnewton
