#pragma once

#include "core/linear/hessian/column_curvature.hpp"
#include "core/linear/hessian/form.hpp"
#include "core/linear/hessian/output_blocks.hpp"

namespace proxnewton {

// The distinct features of some coordinates, rising, with the intercept as the last.
std::vector<Index> features_of(const Design& design, const arma::uvec& coordinates);

// H for many outputs, as products with one copy Z of the features' columns that all outputs share.
// With the step as a matrix D of features by outputs, H D = Z' C(Z D), where C multiplies row i by
// that sample's Hessian, diag(own_i) - joint_i joint_i'. A diagonal damping is added.
template <class T>
class SharedCurvature : public Curvature,
                        public CoordinateUpdates,
                        public RoughPreconditioning,
                        public FastProducts {
 public:
  // Borrows the design. Keeps the last copy if that has the same rows and features.
  void assign(const Design& design, RowSample sample, const arma::uvec& coordinates);

  void set_damping(arma::vec damping) { damping_ = std::move(damping); }
  // The passes over the columns that sweeps would have taken since assign().
  double passes() const { return 2 * static_cast<double>(product_count_) / kSharedPassesPerSweep; }

  bool offers(std::string_view capability) const override {
    return capability != RoughPreconditioning::kName || z_.dense;
  }
  arma::vec times(const arma::vec& v) override;
  arma::vec diagonal() override { return plain_diagonal_ + damping_; }
  arma::mat block(Index first, Index count) override { return columns().block(first, count); }
  void reset(const arma::vec& step) override { columns().reset(step); }
  double product(Index j) override { return columns().product(j); }
  void move(Index j, double delta) override { columns().move(j, delta); }
  arma::vec products() override { return columns().products(); }
  std::function<arma::vec(const arma::vec&)> rough_preconditioner(const Face& face) override;

 private:
  // Of an entry in a matrix with this many rows and a column per output. Beside sparse columns, a
  // row's outputs lie side by side.
  Index place(Index row, Index output, Index rows) const {
    return z_.dense ? row + output * rows : row * outputs_ + output;
  }
  void take_curvatures();
  std::vector<T> sum_over_parts(const std::function<void(int, T*)>& add) const;
  void add_dense_diagonal(Range rows, const std::vector<T>& weights, T* sums) const;
  void add_sparse_diagonal(int part, const std::vector<T>& weights, T* sums) const;
  std::vector<T> diagonal_weights() const;
  void measure_diagonal();
  bool shifts_are_free() const;
  bool factorize_blocks(const Face& face);
  void add_dense_product(Range rows, const std::vector<T>& step, T* sums) const;
  void add_sparse_product(int part, const std::vector<T>& step, T* sums);
  // Single variables need a copy for each output, which is made when it is first asked for.
  ColumnCurvature<T>& columns();

  const Design* design_ = nullptr;
  RowSample sample_;
  arma::uvec coordinates_;
  std::vector<Index> features_;
  CompactColumns<T> z_;
  Index outputs_ = 0;
  // Of each variable: its place in D, and what its column of Z is multiplied by.
  std::vector<Index> places_;
  arma::vec scales_;
  std::vector<T> own_;
  std::vector<T> joint_;
  // Z D, where the columns are sparse.
  std::vector<T> images_;
  arma::vec plain_diagonal_;
  arma::vec damping_;
  Index product_count_ = 0;
  std::optional<ColumnCurvature<T>> columns_;

  // They outlive assign() as long as the features stay, and are made anew once the products since
  // have cost as much as that does.
  OutputBlocks<T> blocks_;
  bool has_blocks_ = false;
  double products_since_blocks_ = 0;
};

}  // namespace proxnewton
