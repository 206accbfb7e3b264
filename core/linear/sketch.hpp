// The Hessian of a linear model on some coordinates, as a signed sum of terms Z'Z, where Z holds
// a sample of the design's rows, each times a factor.
#pragma once

#include "core/linear/sample_terms.hpp"
#include "core/numeric/blas.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {

struct RowSample {
  struct Term {
    // A row per sampled row, and a column per output.
    arma::mat factors;
    double sign = 1;
    // Whether the outputs share the rows of Z. Otherwise the term is block diagonal.
    bool joint = false;
  };

  // Rows whose curvature is at least `certain` are all taken. Each other row is taken with a
  // chance in proportion to its curvature, and counts for more. Unless `exact`, curvatures lose
  // their signs.
  RowSample(const SampleTerms& at, double certain, bool exact, std::uint64_t seed);

  // The `certain` that gives about `count` rows, or fewer where the rest would hardly matter.
  static double certainty_for(const SampleTerms& at, double count, double slack);

  std::vector<Index> rows;
  std::vector<Term> terms;
  // The factors were divided by this, to be safe in single precision.
  double scale = 1;
};

// A coordinate's column of Z, before the factors: (stored values - centre) * multiplier, which has
// a root mean square of 1.
struct SketchColumn {
  Index place = Design::kNowhere;
  Index output = 0;
  double centre = 0;
  double multiplier = 0;
  double stored_entries = 0;
};

struct Sketch {
  Sketch(const Design& from, const RowSample& rows, std::span<const Index> coordinates);

  const Design& design;
  const RowSample& sample;
  std::vector<SketchColumn> columns;
  // H_ij is scales[i] scales[j] times the entry of the sum of Z'Z.
  arma::vec scales;
};

// Writes Z for a run of the sample's rows, densely.
template <class T>
void gather_rows(const Sketch& sketch, std::span<const SketchColumn> columns, Range rows,
                 const arma::mat& factors, blas::View<T> out);

// Fills the lower triangle of the Gram matrix, in the rows from `first` on.
template <class T>
void fill_dense_gram(const Sketch& sketch, Index first, blas::View<T> gram);

// As fill_dense_gram, but it keeps Z, so that the matrix can grow a column at a time.
template <class T>
class KeptPanel {
 public:
  static bool fits(const Sketch& sketch);
  // The columns before `first` are those of the last call.
  void fill_gram(const Sketch& sketch, Index first, blas::View<T> gram);
  // The same for coupled samples, whose RowSample must hold every row.
  void fill_coupled_gram(const Sketch& sketch, const LinearModelLoss& loss, const SampleTerms& at,
                         Index first, blas::View<T> gram);
  bool holds(Index columns) const { return gathered_ == columns; }

 private:
  blas::View<T> gather(const Sketch& sketch, Index first, const arma::mat& factors);

  Buffer<T> values_;
  Index gathered_ = 0;
};

}  // namespace proxnewton
