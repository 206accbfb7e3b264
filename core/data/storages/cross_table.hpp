#pragma once

#include "core/data/storages/table_arrays.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {

// X'WX for some features of a table and a column of ones, with W diagonal. It is kept in blocks:
// numbers by numbers, each category's levels by the numbers, and levels by levels for each pair of
// categories. So a row costs the square of its count of cells, however many levels there are.
class CrossTable {
 public:
  // Group 0 is the ones and the numbers. Each further group is a category.
  struct Place {
    std::uint32_t group = 0;
    std::uint32_t index = 0;
  };
  static constexpr Place kOnes{0, 0};

  // The features may repeat. The table must outlive this object.
  CrossTable(const TableArrays& x, std::span<const Index> features);

  // How many sums it holds.
  Index size() const { return size_; }
  bool has(Index feature) const { return indices_[x_->slot(feature)] != 0; }
  Place place(Index feature) const {
    return {groups_[x_->column_of[feature]], indices_[x_->slot(feature)]};
  }

  // `centres` is by slots. They are taken from the numbers, so that no digits cancel later.
  void tabulate(std::span<const Index> rows, const double* weights,
                const std::vector<double>& centres);
  // What was taken from that feature.
  double centre(Place a) const { return a.group == 0 ? centres_[a.index] : 0; }
  double operator()(Place a, Place b) const;

 private:
  // A category's index 0 stands for all the levels that are left out.
  struct Category {
    Index column;
    Index indices = 1;
    // Where its block with each earlier group starts.
    std::vector<Index> blocks;
  };
  struct Run;

  void load(std::span<const Index> rows, const double* weights, Run& run) const;
  void add(const Run& run, double* sums) const;

  const TableArrays* x_;
  std::vector<Index> numbers_;
  std::vector<Category> categories_;
  // By column, and by slot.
  std::vector<std::uint32_t> groups_;
  std::vector<std::uint32_t> indices_;
  // Of group 0, padded to whole vectors.
  Index width_ = 0;
  Index size_ = 0;
  std::vector<double> centres_;
  std::vector<double> sums_;
};

}  // namespace proxnewton
