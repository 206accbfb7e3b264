// The two orders in which a pass can read the data. A storage supplies the kernels.
#pragma once

#include "core/data/stored_matrix.hpp"

namespace proxnewton {

// The nonzero coefficients of one output, with their columns.
struct Support {
  std::vector<Index> columns;
  std::vector<double> coefficients;
};

// The first two stages of a pass, in runs of up to `run_length` rows. `index` turns a coefficient's
// row into the column that `add` gets. `add` adds to the given rows of one output's predictions.
// `finish`, if given, gets each run after its visits.
void predict_by_columns(const MatrixPass& pass, const arma::uvec& index, Index rows, int parts,
                        Index run_length,
                        const std::function<void(const Support&, Range rows, double* sums)>& add,
                        const std::function<void(Range rows, int part)>& finish = {});

struct RowKernels {
  // A run of rows with this many entries stays in the cache through all stages.
  double entries_per_run;
  // Whether the kernels take coefficients and products with a column per feature.
  bool transposed;
  std::function<void(Range rows, const arma::mat& coefficients)> predict;
  std::function<void(Range rows, arma::mat& product)> accumulate;
};

void pass_by_rows(const StoredMatrix& x, const MatrixPass& pass, int parts,
                  const RowKernels& kernels);

// Adds up the moments of shares of the rows, which threads take.
ColumnMoments moments_by_rows(const StoredMatrix& x,
                              const std::function<ColumnMoments(Range rows)>& moments_of);

}  // namespace proxnewton
