// lambda * sum over groups of weight_g |x_g|_inf
#include "problems/penalties/shared/group_penalty.hpp"

namespace proxnewton {
namespace {

class GroupLinfTerm : public GroupTerm {
 public:
  double value(ConstEntries x, double weight) const override { return weight * linf_norm(x); }
  void prox(Entries z, double level, double weight) const override {
    shrink_linf(z, level * weight);
  }
  double dual_norm(ConstEntries v, double weight) const override { return l1_norm(v) / weight; }

  void prox_within(Entries z, ConstEntries /*metric*/, const BoxView& box, double level,
                   double weight) const override {
    shrink_linf_within(z, box, weighted(level, weight));
  }
  double conjugate_within(ConstEntries v, const BoxView& box, double level,
                          double weight) const override {
    return linf_conjugate_within(v, box, weighted(level, weight));
  }
};

}  // namespace

void add_group_linf_penalty(Registry& registry) {
  registry.add(Role::kPenalty,
               {.name = "group-linf",
                .help = "The sum over groups of weight_g times the largest |w_j| in the group.",
                .options = group_norm_specs(),
                .example = Groups::example},
               [](const Options& options) {
                 return make_group_norms(std::make_shared<GroupLinfTerm>(), options);
               });
}

}  // namespace proxnewton
