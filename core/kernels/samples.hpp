// Kernels that work sample by sample.
#pragma once

#include "core/kernels/kernels.hpp"

namespace proxnewton::kernels {

// In these, a sample whose weight is zero counts for nothing, even where its terms overflow.

// The sum of weights[i] * values[i].
double weighted_sum(const double* weights, const double* values, Size size);

// The first and second derivatives of some samples' losses.
struct Derivatives {
  double* first;
  double* second;
};
// With r = w first and c = w second: the sums of r, c, |c| and r first.
struct DerivativeSums {
  double residual = 0;
  double curvature = 0;
  double curvature_size = 0;
  double slope_square = 0;
};
// Writes r and c.
DerivativeSums weigh(const double* weights, Derivatives plain, Size size, Derivatives weighted);

// The dual residual u = residual - excess * shares.
struct DualResiduals {
  const double* residual;
  const double* shares;
  double excess;
};
// The sums of u prediction and of |u prediction|.
struct Pairing {
  double sum = 0;
  double size = 0;
};
// Writes the slopes scale * u / w.
Pairing dual_slopes(const double* weights, DualResiduals u, const double* prediction, double scale,
                    Size size, double* slopes);

// log(1 + exp(-y eta)) and its derivatives in eta, for signs y.
void logistic_terms(const double* eta, const double* y, Size size, double* value,
                    Derivatives derivatives);
// p log p + (1 - p) log(1 - p) at p = -y slope. Infinite unless p is in [0, 1].
void logistic_conjugates(const double* slope, const double* y, Size size, double* value);

}  // namespace proxnewton::kernels
