// lambda * sum over groups of weight_g |x_g|_2
#include "problems/penalties/shared/group_penalty.hpp"

namespace proxnewton {
namespace {

class GroupLassoTerm : public GroupTerm {
 public:
  double value(ConstEntries x, double weight) const override { return weight * l2_norm(x); }
  void prox(Entries z, double level, double weight) const override { shrink_l2(z, level * weight); }
  double dual_norm(ConstEntries v, double weight) const override { return l2_norm(v) / weight; }
  std::optional<Mix> mix(double weight) const override { return Mix{0, weight}; }
};

}  // namespace

void add_group_lasso_penalty(Registry& registry) {
  registry.add(Role::kPenalty,
               {.name = "group-lasso",
                .help = "The sum over groups of weight_g |w_g|_2.",
                .options = group_norm_specs(),
                .example = Groups::example},
               [](const Options& options) {
                 return make_group_norms(std::make_shared<GroupLassoTerm>(), options);
               });
}

}  // namespace proxnewton
