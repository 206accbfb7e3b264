// Different penalties on different submatrices
#include <numeric>
#include <proxnewton/registry.hpp>
#include <set>

#include "problems/penalties/combinators/block_sum.hpp"

namespace proxnewton {
namespace {

// Coordinate descent keeps a dense square of the Hessian for each block, and takes plain proximal
// gradient steps within it. Beyond this size, accelerated steps on the whole point cost less.
constexpr Index kLargestSingleBlock = 256;

class BlockwisePenalty : public BlockSum {
 public:
  explicit BlockwisePenalty(std::vector<PenaltyBlock> blocks) : given_(std::move(blocks)) {
    std::set<const ProxOperator*> seen;
    for (const PenaltyBlock& block : given_) {
      parts_.push_back({Held(block.penalty)});
      if (seen.insert(block.penalty.get()).second) continue;
      throw InputError("two blocks share one penalty object: make one for each");
    }
  }

  void prepare(const Layout& layout) override {
    std::vector<Part> parts;
    std::vector<bool> covered(layout.rows * layout.columns);
    for (const PenaltyBlock& block : given_) {
      parts.push_back(prepared_part(block, layout));
      for (const Index j : parts.back().coordinates) {
        if (covered[j]) {
          throw InputError("row " + std::to_string(j % layout.rows) +
                           " is in two blocks, or twice in one: blocks must be disjoint");
        }
        covered[j] = true;
      }
    }
    std::vector<Index> rest;
    for (Index j = 0; j < covered.size(); ++j) {
      if (!covered[j]) rest.push_back(j);
    }
    if (!rest.empty()) {
      parts.push_back({Held(make_penalty("none")), arma::uvec(rest)});
      parts.back().h.prepare({rest.size()});
    }
    assemble(std::move(parts));
  }

 private:
  static std::vector<Index> listed(const arma::uvec& given, Index count, const std::string& what) {
    std::vector<Index> indices(given.begin(), given.end());
    if (given.empty()) {
      indices.resize(count);
      std::iota(indices.begin(), indices.end(), 0);
    } else if (given.max() >= count) {
      throw InputError("a block has " + what + " " + std::to_string(given.max()) +
                       ", but the penalized ones run from 0 to " + std::to_string(count - 1));
    }
    return indices;
  }

  static Part prepared_part(const PenaltyBlock& block, const Layout& layout) {
    const std::vector<Index> rows = listed(block.rows, layout.rows, "row");
    const std::vector<Index> columns = listed(block.columns, layout.columns, "column");
    if (layout.symmetric && rows != columns) {
      throw InputError("the variable is symmetric: give each block the same rows as columns");
    }
    std::vector<Index> coordinates;
    for (const Index column : columns) {
      for (const Index row : rows) coordinates.push_back(row + column * layout.rows);
    }
    block.penalty->prepare(
        {rows.size(), columns.size(), layout.symmetric, entries_at(layout.scales, rows)});
    return {Held(block.penalty), arma::uvec(coordinates), columns.size(),
            coordinates.size() <= kLargestSingleBlock};
  }

  std::vector<PenaltyBlock> given_;
};

}  // namespace

std::shared_ptr<ProxOperator> make_blockwise(const std::vector<PenaltyBlock>& blocks) {
  return std::make_shared<BlockwisePenalty>(blocks);
}

}  // namespace proxnewton
