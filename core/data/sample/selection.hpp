// Chosen rows and columns of the data, and how each is weighted. They stand for the matrix
//   the sum over terms of sign Z'Z,  where Z(r, j) = (x(r, j) - centre_j) multiplier_j factor(r,
//   j).
#pragma once

#include "core/numeric/matrix_view.hpp"

namespace proxnewton {

inline constexpr Index kNowhere = std::numeric_limits<Index>::max();

struct ChosenColumn {
  // In the matrix, or kNowhere for a column of zeros. Centred by -1, that is the intercept's.
  Index place = kNowhere;
  // Which column of a term's factors applies.
  Index output = 0;
  double centre = 0;
  double multiplier = 1;
};

struct ChosenRows {
  struct Term {
    // A row per chosen row, and a column per output.
    arma::mat factors;
    double sign = 1;
    // Whether Z'Z has entries between different outputs. Otherwise it is block diagonal.
    bool joint = false;
  };

  // They rise.
  std::vector<Index> rows;
  std::vector<Term> terms;
  // Empty, or the product with a matrix C that couples the rows. The one term then gives Z'CZ.
  std::function<arma::mat(const arma::mat&)> coupling;
  // All ranks then make the same calls of it, each from one thread.
  bool coupling_is_collective = false;
};

struct Selection {
  const ChosenRows& chosen;
  std::span<const ChosenColumn> columns;
  // Whether any column of the problem has a centre.
  bool centred = false;
};

enum class Precision { kSingle, kDouble };
template <class T>
inline constexpr Precision kPrecisionOf = sizeof(T) == 4 ? Precision::kSingle : Precision::kDouble;

// A matrix by columns, in either precision.
using Panel = std::variant<blas::View<float>, blas::View<double>>;

// Some rows of one term's Z.
struct PanelRequest {
  std::span<const Index> rows;
  std::span<const ChosenColumn> columns;
  blas::View<double> factors;
};

// For each number below `bound`: its position in the list, or -1.
inline std::vector<std::int32_t> positions_in(std::span<const Index> list, Index bound) {
  std::vector<std::int32_t> positions(bound, -1);
  for (Index k = 0; k < list.size(); ++k) positions[list[k]] = static_cast<std::int32_t>(k);
  return positions;
}

}  // namespace proxnewton
