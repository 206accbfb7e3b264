// The Hessian of a linear model whose outputs all have the same curvatures, and are not coupled.
#pragma once

#include "core/curvature/repeated_curvature.hpp"
#include "core/linear/hessian/form.hpp"
#include "core/linear/hessian/growing_gram.hpp"
#include "core/linear/hessian/row_sample.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

// Whether all outputs have the same curvatures, none negative, and nothing is coupled.
bool outputs_are_alike(const SampleTerms& at);
// Whether H on these coordinates is I (x) G: the outputs are alike, and each feature has them all.
bool repeats_per_output(const SampleTerms& at, const arma::uvec& coordinates);

// The cheapest form of G, or nothing where holding it apart would gain nothing.
std::optional<HessianForm> repeated_form(HessianCounts counts);

// Holds G once for all outputs, and grows with the working set as GrowingGram does. G is a Gram
// matrix, or else a dense copy of the sampled rows by columns.
template <class T>
class RepeatedHessian {
 public:
  // Starts anew, with no slots.
  void restart(const Design& design, RowSample sample, bool gram);
  bool is_gram() const { return gram_.has_value(); }
  // The count of slots after cover(coordinates). There is one per feature.
  Index slots_for(const Design& design, const arma::uvec& coordinates) const;
  // Adds the slots that are missing, and makes these coordinates the curvature's variables.
  RepeatedCurvature<T>& cover(const Design& design, const arma::uvec& coordinates);

 private:
  FeatureLines<T> cover_by_gram(const Design& design, const arma::uvec& features);
  FeatureLines<T> cover_by_columns(const Design& design, const arma::uvec& features);

  Index outputs_ = 1;
  RowSample sample_;
  std::optional<GrowingGram<T>> gram_;
  Buffer<T> columns_;
  Index copied_ = 0;
  // By row of the point, or kNowhere.
  std::vector<Index> slots_;
  RepeatedCurvature<T> curvature_;
};

}  // namespace proxnewton
