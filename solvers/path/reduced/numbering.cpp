#include "solvers/path/reduced/numbering.hpp"

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {
namespace {

void require_point_shape(const arma::mat& matrix, const Shape& shape) {
  if (matrix.n_rows == shape.rows && matrix.n_cols == shape.columns) return;
  throw Error("a gradient or a point is " + shape_text(matrix.n_rows, matrix.n_cols) +
              ", but should have the shape " + shape_text(shape.rows, shape.columns));
}

}  // namespace

Numbering::Numbering(const Shape& whole, Blocks blocks)
    : whole_(whole), shape_(whole), blocks_(std::move(blocks)) {
  const Index rows = blocks_.coordinates.n_elem / whole.columns;
  shape_.rows = whole.intercept ? rows + 1 : rows;
  places_.set_size(shape_.size());
  const Index* from = blocks_.coordinates.memptr();
  Index* to = places_.memptr();
  for (Index k = 0; k < whole.columns; ++k) {
    for (Index i = 0; i < rows; ++i, ++from) {
      *to++ = whole.columns == 1 ? *from : point_coordinate(*from, whole);
    }
    if (whole.intercept) *to++ = (k + 1) * whole.rows - 1;
  }
}

arma::mat Numbering::narrowed(const arma::mat& whole) const {
  require_point_shape(whole, whole_);
  arma::mat reduced(shape_.rows, shape_.columns, arma::fill::none);
  for (Index j = 0; j < places_.n_elem; ++j) reduced[j] = whole[places_[j]];
  return reduced;
}

void Numbering::write(const arma::mat& reduced, arma::mat& whole) const {
  require_point_shape(reduced, shape_);
  require_point_shape(whole, whole_);
  for (Index j = 0; j < places_.n_elem; ++j) whole[places_[j]] = reduced[j];
}

arma::mat Numbering::widened(const arma::mat& reduced) const {
  require_point_shape(reduced, shape_);
  arma::mat whole(whole_.rows, whole_.columns, arma::fill::zeros);
  for_each_nonzero(reduced, [&](Index j) { whole[places_[j]] = reduced[j]; });
  return whole;
}

}  // namespace proxnewton
