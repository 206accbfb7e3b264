// lambda * (a |x|_1 + (1 - a) sum over groups of weight_g |x_g|_2)
#include "problems/penalties/shared/group_penalty.hpp"

namespace proxnewton {
namespace {

class SparseGroupTerm : public GroupTerm {
 public:
  explicit SparseGroupTerm(double l1_ratio) : l1_(l1_ratio) {}

  double value(ConstEntries x, double weight) const override {
    return l1_ * l1_norm(x) + l2(weight) * l2_norm(x);
  }

  void prox(Entries z, double level, double weight) const override {
    for (double& entry : z) entry = soft_threshold(entry, weighted(level, l1_));
    shrink_l2(z, weighted(level, l2(weight)));
  }

  bool exceeds(ConstEntries v, double level, double weight) const override {
    if (level == 0) return linf_norm(v) > 0;
    double squares = 0;
    for (const double entry : v) {
      const double excess = soft_threshold(entry / level, l1_);
      squares += excess * excess;
    }
    return squares > l2(weight) * l2(weight);
  }

  // The root s of |soft(v, a s)|_2 = l2 s, which is a quadratic equation between two entries of v.
  double dual_norm(ConstEntries v, double weight) const override {
    const double top = linf_norm(v);
    if (top == 0) return 0;
    std::vector<double> sizes(v.begin(), v.end());
    for (double& size : sizes) size = std::abs(size) / top;
    std::sort(sizes.begin(), sizes.end(), std::greater<>());
    double count = 0;
    double mean = 0;
    double spread = 0;
    double root = 0;
    for (const double size : sizes) {
      if (size <= l1_ * root) break;
      const double change = size - mean;
      mean += change / ++count;
      spread += change * (size - mean);
      const double squares = spread + count * mean * mean;
      const double discriminant = l2(weight) * l2(weight) * squares - l1_ * l1_ * count * spread;
      root = squares / (l1_ * count * mean + std::sqrt(std::max(discriminant, 0.0)));
    }
    return root * top;
  }

  bool vanishes(double weight) const override { return l1_ == 0 && weight == 0; }
  std::optional<Mix> mix(double weight) const override { return Mix{l1_, l2(weight)}; }

 private:
  double l2(double weight) const { return (1 - l1_) * weight; }

  double l1_;
};

}  // namespace

void add_sparse_group_lasso_penalty(Registry& registry) {
  registry.add(Role::kPenalty,
               {.name = "sparse-group-lasso",
                .help = "a |w|_1 + (1 - a) times the sum over groups of weight_g |w_g|_2.",
                .options = group_norm_specs({OptionSpec::number(
                    "l1-ratio", 0.5, Bounds::closed(0, 1), "The share a of the l1 norm.")}),
                .example = Groups::example},
               [](const Options& options) {
                 return make_group_norms(
                     std::make_shared<SparseGroupTerm>(options.number("l1-ratio")), options);
               });
}

}  // namespace proxnewton
