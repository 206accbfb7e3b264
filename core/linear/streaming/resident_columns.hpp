#pragma once

#include "core/data/stored_matrix.hpp"

namespace proxnewton {

// Serves a path's focus on data that are stored by rows, and too large to copy.
//
// Copying even one column of those takes a whole pass. So each copy fills its room: with the
// columns that are wanted, and then with those of the largest gradients, which will be wanted next.
class ResidentColumns {
 public:
  // `counts` holds the stored entries of each column, and the copy may have `room` entries.
  ResidentColumns(arma::vec counts, double room)
      : counts_(std::move(counts)), room_(room), urgency_(counts_.n_elem, arma::fill::zeros) {}

  // Takes the size of each column's latest gradient.
  void rank(arma::vec urgency) { urgency_ = std::move(urgency); }
  // As StoredMatrix::focus.
  std::shared_ptr<StoredMatrix> focus(const StoredMatrix& whole, const arma::uvec& wanted);
  void release();

 private:
  arma::uvec filled_up(const arma::uvec& wanted) const;

  arma::vec counts_;
  double room_;
  arma::vec urgency_;
  // The rising columns that the copy has.
  arma::uvec held_;
  std::shared_ptr<StoredMatrix> copy_;
};

}  // namespace proxnewton
