#pragma once

#include <proxnewton/hessian.hpp>

#include "core/curvature/sweep_capabilities.hpp"
#include "core/data/sample/compact_columns.hpp"
#include "core/linear/hessian/row_sample.hpp"

namespace proxnewton {

// H as products with a copy of the sampled rows, plus a diagonal damping. It serves where a Gram
// matrix would be too large or too slow to make.
template <class T>
class ColumnCurvature : public Curvature, public CoordinateUpdates, public UpdateWork {
 public:
  void assign(const Design& design, const RowSample& sample, const arma::uvec& coordinates);

  void set_damping(arma::vec damping) { damping_ = std::move(damping); }
  // How many times the columns have been read since assign().
  double passes() const { return visits_ / static_cast<double>(z_.count + 1); }

  // On dense columns, conjugate gradients are the faster way.
  bool offers(std::string_view capability) const override {
    return capability != UpdateWork::kName || !z_.dense;
  }
  arma::vec times(const arma::vec& v) override;
  arma::vec diagonal() override { return plain_diagonal_ + damping_; }
  arma::mat block(Index first, Index count) override;
  void reset(const arma::vec& step) override { expand(step, state_); }
  double product(Index j) override;
  void move(Index j, double delta) override;
  arma::vec products() override { return contract(state_); }
  double update_work(Index first, Index count) const override;
  double sweeps_per_model() const override;

 private:
  // For a step d: S d for each term, P d and L d, in the notation of Centring. All are divided by
  // `unit`, to stay in the range of single precision.
  struct Expansion {
    arma::vec step;
    double unit = 0;
    std::vector<std::vector<T>> rows;
    arma::vec centres;
    arma::vec cross;
  };

  Index base(Index term, Index j) const { return z_.first_row(z_.terms[term], j); }
  void expand(const arma::vec& step, Expansion& out);
  void add_centring(Index j, double amount, Expansion& out) const;
  double entry_of_product(Index j, const Expansion& from) const;
  arma::vec contract(const Expansion& from);

  CompactColumns<T> z_;
  arma::vec scales_;
  arma::vec plain_diagonal_;
  arma::vec damping_;
  Expansion state_;
  Expansion temporary_;
  // Zero between calls.
  std::vector<T> scratch_;
  double visits_ = 0;
  // Of the data that a gradient reads, for each rank.
  double viewed_entries_ = 0;
};

}  // namespace proxnewton
