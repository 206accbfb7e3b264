// The sum over groups of weight_g |x_g|_2 is at most the radius
#include "problems/penalties/shared/groups.hpp"
#include "problems/penalties/shared/norm.hpp"
#include "problems/penalties/shared/ties.hpp"

namespace proxnewton {
namespace {

class GroupBall : public NormBall, public Supports, public TiedFaces {
 public:
  using NormBall::NormBall;

  void prepare(const Layout& layout) override {
    groups_ = Groups(options_, layout);
    factors_.set_size(layout.rows, layout.columns);
    group_of_.resize(factors_.n_elem);
    for (Index g = 0; g < groups_.count(); ++g) {
      for (const Index j : groups_.coordinates(g)) {
        factors_[j] = groups_.weights()[g];
        group_of_[j] = g;
      }
    }
  }

  double norm(const arma::mat& x) const override {
    return inner_product(entries(groups_.lengths(x)), entries(groups_.weights()));
  }
  double dual_norm(const arma::mat& v) const override {
    return weighted_linf_norm(entries(groups_.lengths(v)), entries(groups_.weights()));
  }

  // Each group keeps its direction, and the lengths are projected onto an l1 ball.
  void project(arma::mat& z, double radius) const override {
    const arma::vec before = groups_.lengths(z);
    arma::vec after = before;
    project_l1_ball(entries(after), entries(groups_.weights()), radius);
    groups_.transform(
        z, [&](Index g, Entries group) { multiply(group, scale_to_fit(before[g], after[g])); });
  }

  // Those of the group lasso whose lambda is the constraint's multiplier.
  arma::uvec newcomers(const arma::mat& x, const arma::mat& gradient, double /*lambda*/,
                       double fraction) const override {
    const double level = fraction * multiplier(x, -gradient);
    const arma::vec lengths = groups_.lengths(x);
    const arma::vec slopes = groups_.lengths(gradient);
    std::vector<Pressure> found;
    for (Index j = 0; j < x.n_elem; ++j) {
      const Index g = group_of_[j];
      if (x[j] != 0 || gradient[j] == 0) continue;
      if (lengths[g] > 0) {
        found.emplace_back(kInfinity, j);
      } else if (slopes[g] > level * factors_[j]) {
        found.emplace_back(slopes[g] / factors_[j], j);
      }
    }
    return most_pressing_first(std::move(found));
  }

  std::unique_ptr<ProxOperator> on_support(const arma::uvec& coordinates) const override {
    std::map<Index, double> numbers;
    std::vector<double> weights;
    arma::mat groups(coordinates.n_elem, 1);
    for (Index k = 0; k < groups.n_elem; ++k) {
      const auto [entry, is_new] =
          numbers.try_emplace(group_of_[coordinates[k]], static_cast<double>(weights.size()));
      if (is_new) weights.push_back(factors_[coordinates[k]]);
      groups[k] = entry->second;
    }
    auto part = std::make_unique<GroupBall>(
        Options{{"radius", radius()}, {"groups", groups}, {"weights", arma::mat(weights)}});
    part->prepare({coordinates.n_elem});
    return part;
  }

  // With u = x_g / |x_g|, a group's norm has the gradient u and the Hessian (I - u u') / |x_g|.
  TiedFace tied_face(const arma::mat& x, const arma::mat& subgradient,
                     double /*lambda*/) const override {
    const double level = multiplier(x, subgradient);
    const arma::vec lengths = groups_.lengths(x);
    TieBuilder face;
    for (Index g = 0; g < groups_.count(); ++g) {
      const double weight = level > 0 ? groups_.weights()[g] : 0;
      if (weight > 0 && lengths[g] == 0) continue;
      const double normal = weight > 0 ? weight / lengths[g] : 0;
      std::vector<double> u;
      for (const Index j : groups_.coordinates(g)) {
        face.add(j, 1, normal * x[j], level * normal);
        if (weight > 0) u.push_back(std::sqrt(level * normal) * x[j] / lengths[g]);
      }
      if (weight > 0) face.downdate(arma::vec(u));
    }
    return face.finish();
  }

 private:
  Groups groups_;
  std::vector<Index> group_of_;
};

}  // namespace

void add_group_ball_constraint(Registry& registry) {
  registry.add<GroupBall>(
      {.name = "group-ball",
       .help = "The constraint that the sum over groups of weight_g |w_g|_2 is at most the radius.",
       .options = Groups::option_specs({radius_spec()}),
       .example = Groups::example});
}

}  // namespace proxnewton
