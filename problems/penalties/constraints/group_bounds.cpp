// weight_g |x_g|_2 <= radius, for each group
#include "problems/penalties/shared/group_penalty.hpp"
#include "problems/penalties/shared/layouts.hpp"

namespace proxnewton {
namespace {

class GroupBoundTerm : public GroupTerm {
 public:
  explicit GroupBoundTerm(double radius) : radius_(radius) {}

  bool is_constraint() const override { return true; }
  double value(ConstEntries x, double weight) const override {
    return weight * l2_norm(x) <= radius_ * (1 + kInsideSlack) ? 0 : kInfinity;
  }
  void prox(Entries z, double /*level*/, double weight) const override {
    multiply(z, scale_to_fit(weight * l2_norm(z), radius_));
  }
  double dual_norm(ConstEntries v, double weight) const override {
    return weighted(conjugate(v, 1, weight), kInfinity);
  }
  double conjugate(ConstEntries v, double /*level*/, double weight) const override {
    return weight > 0 ? radius_ * l2_norm(v) / weight : 0;
  }

 private:
  double radius_;
};

}  // namespace

void add_group_bounds_constraint(Registry& registry) {
  registry.add(Role::kPenalty,
               {.name = "group-bounds",
                .help = "The constraint weight_g |w_g|_2 <= radius, for each group.",
                .options = Groups::option_specs({radius_spec()}),
                .example = Groups::example},
               [](const Options& options) {
                 return make_group_penalty(
                     std::make_shared<GroupBoundTerm>(options.number("radius")), options);
               });
}

}  // namespace proxnewton
