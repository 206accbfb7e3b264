#pragma once

#include <unordered_map>

#include "core/curvature/gram_curvature.hpp"
#include "core/data/sample/gram_builder.hpp"
#include "core/linear/hessian/row_sample.hpp"

namespace proxnewton {

// The Gram matrix of one sample of rows. It has a slot for each coordinate that was asked for, and
// grows with the working set.
template <class T>
class GrowingGram {
 public:
  // Starts anew, with no slots.
  void restart(const Design& design, RowSample sample);
  // The count of slots after cover(coordinates).
  Index slots_for(const arma::uvec& coordinates) const;
  // Gives up the slots that these coordinates do not need, once they are a tenth of all. Each
  // slows down every product. With many more rows than slots they stay, since a coordinate that
  // comes back would cost more than that.
  void drop_idle(const Design& design, const arma::uvec& coordinates);
  // Adds the slots that are missing, and makes these coordinates the curvature's variables.
  GramCurvature<T>& cover(const Design& design, const arma::uvec& coordinates);

 private:
  RowSample sample_;
  std::unique_ptr<GramBuilder> builder_;
  GramCurvature<T> curvature_;
  std::unordered_map<Index, Index> slots_;
  std::vector<Index> slot_coordinates_;
};

// The exact Hessian on some coordinates.
arma::mat exact_gram(SampleEvaluator& evaluator, const SampleTerms& at,
                     const arma::uvec& coordinates);

}  // namespace proxnewton
