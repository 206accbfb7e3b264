// lambda * sum over groups of weight_g |x_g|_inf
#include <proxnewton/block_penalty.hpp>
#include <proxnewton/registry.hpp>

#include "problems/penalties/shared/groups.hpp"

namespace proxnewton {
namespace {

class GroupLinfPenalty : public BlockPenalty {
 public:
  using BlockPenalty::BlockPenalty;

  double block_value(const arma::vec& x) const override { return linf_norm(entries(x)); }
  void block_prox(arma::vec& z, double step) const override { shrink_linf(entries(z), step); }
  double block_dual_norm(const arma::vec& v) const override { return l1_norm(entries(v)); }
};

}  // namespace

void add_group_linf_penalty(Registry& registry) {
  registry.add<GroupLinfPenalty>(
      {.name = "group-linf",
       .help = "The sum over groups of weight_g times the largest |w_j| in the group.",
       .options = BlockPenalty::option_specs(),
       .example = Groups::example});
}

}  // namespace proxnewton
