// A sum of norms over groups, with bounds on the coefficients.
#include "core/numeric/scan.hpp"
#include "core/separable/coordinate_terms.hpp"
#include "problems/penalties/shared/group_penalty.hpp"
#include "problems/penalties/shared/layouts.hpp"

namespace proxnewton {
namespace {

// The entries of a face that lie strictly inside their bounds.
Face face_within(const Face& whole, const arma::mat& x, const CoordinateTerms& box) {
  FaceBuilder face;
  auto downdate = whole.downdates.begin();
  std::vector<double> u;
  for (Index k = 0; k < whole.coordinates.n_elem; ++k) {
    const Index j = whole.coordinates[k];
    const bool curved = downdate != whole.downdates.end() && k >= downdate->first;
    if (box.lower[j] < x[j] && x[j] < box.upper[j]) {
      face.add(j, {std::max(whole.lower[k], box.lower[j]), std::min(whole.upper[k], box.upper[j]),
                   whole.slope[k], whole.curvature[k]});
      if (curved) u.push_back(downdate->u[k - downdate->first]);
    }
    if (!curved || k + 1 < downdate->first + downdate->u.n_elem) continue;
    if (!u.empty()) face.downdate(arma::vec(std::exchange(u, {})));
    ++downdate;
  }
  return face.finish();
}

class BoundedGroupPenalty : public GroupPenalty {
 public:
  using GroupPenalty::GroupPenalty;

  void prepare(const Layout& layout) override {
    GroupPenalty::prepare(layout);
    Options bounds;
    for (const char* name : {"factors", "lower", "upper"}) {
      if (options_.has(name)) bounds.set(name, options_.matrix(name));
    }
    set_box(CoordinateTerms(bounds, layout));
  }

  double value(const arma::mat& x, double lambda) const override {
    return box_.contains(x) ? GroupPenalty::value(x, lambda) : kInfinity;
  }

  Blocks unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const override {
    if (!box_.holds_zero) return blocks();
    return GroupPenalty::unsettled(x, unblocked(gradient), lambda);
  }

  std::unique_ptr<ProxOperator> restricted(const Blocks& some,
                                           const arma::vec& repeats) const override {
    auto part =
        std::make_unique<BoundedGroupPenalty>(term_, Options(), groups_.restricted(some, repeats));
    part->set_box(box_.restricted(some.coordinates, {}));
    return part;
  }

  void prox_block(Index block, Entries z, double step, double lambda) const override {
    uneven_prox(block, z, {}, step, lambda);
  }

  // An entry that points at a bound of zero stays there. Often that is all that the bounds do.
  void uneven_prox(Index block, Entries z, ConstEntries metric, double step,
                   double lambda) const override {
    const BoxView box = box_of(block);
    for (Index k = 0; k < z.size(); ++k) z[k] = box.towards(k, z[k]) == 0 ? 0 : z[k];
    const arma::vec given(z.data(), z.size());
    if (metric.empty()) {
      GroupPenalty::prox_block(block, z, step, lambda);
    } else {
      GroupPenalty::uneven_prox(block, z, metric, step, lambda);
    }
    if (box.contains(z)) return;
    std::copy(given.begin(), given.end(), z.begin());
    term_->prox_within(z, metric, box, step * level(block, lambda), weight(block));
  }

  Face face(const arma::mat& x, double lambda) const override {
    return face_within(GroupPenalty::face(x, lambda), x, box_);
  }

  std::optional<arma::uvec> unpenalized(double lambda) const override {
    const arma::uvec free = *GroupPenalty::unpenalized(lambda);
    std::vector<Index> found;
    for (const Index j : free) {
      if (std::isinf(box_.lower[j]) != std::isinf(box_.upper[j])) return std::nullopt;
      if (std::isinf(box_.lower[j])) found.push_back(j);
    }
    return arma::uvec(found);
  }

  // Only the entries that point at no bound can make the conjugate infinite.
  double dual_scale(const arma::mat& v, double lambda) const override {
    arma::mat open = v;
    for (Index j = 0; j < v.n_elem; ++j) {
      if (std::isfinite(v[j] > 0 ? box_.upper[j] : box_.lower[j])) open[j] = 0;
    }
    return GroupPenalty::dual_scale(open, lambda);
  }

  double conjugate(const arma::mat& v, double lambda) const override {
    std::vector<double> buffer;
    std::vector<double> moving;
    double sum = 0;
    for (Index g = 0; g < groups_.count(); ++g) {
      if (groups_.is_left_out(g)) continue;
      const BoxView box = box_of(g);
      const ConstEntries slope = groups_.gather(v, g, buffer);
      const double amount = level(g, lambda);
      moving.assign(slope.size(), 0);
      for (Index k = 0; k < slope.size(); ++k) {
        const double bound = box.towards(k, slope[k]);
        if (bound != 0 && !(is_free(g, lambda) && std::isinf(bound))) moving[k] = slope[k];
      }
      if (box_.holds_zero && !is_free(g, lambda) && !term_->exceeds(moving, amount, weight(g))) {
        continue;
      }
      sum += term_->conjugate_within(is_free(g, lambda) ? moving : slope, box, amount, weight(g));
    }
    return sum;
  }

  double largest_lambda(const arma::mat& gradient) const override {
    return GroupPenalty::largest_lambda(unblocked(gradient));
  }

 private:
  void set_box(CoordinateTerms box) {
    box_ = std::move(box);
    lower_ = entries_at(box_.lower, groups_.blocks().coordinates);
    upper_ = entries_at(box_.upper, groups_.blocks().coordinates);
  }

  BoxView box_of(Index g) const {
    const Blocks& all = groups_.blocks();
    return {{lower_.memptr() + all.begin(g), all.size(g)},
            {upper_.memptr() + all.begin(g), all.size(g)}};
  }

  // Without the entries whose descent a bound stops at the point nearest to zero.
  arma::mat unblocked(arma::mat gradient) const {
    for (Index j = 0; j < gradient.n_elem; ++j) {
      if (gradient[j] < 0 ? box_.upper[j] <= 0 : box_.lower[j] >= 0) gradient[j] = 0;
    }
    return gradient;
  }

  CoordinateTerms box_;
  // The same bounds, group by group.
  arma::mat lower_;
  arma::mat upper_;
};

}  // namespace

std::shared_ptr<ProxOperator> make_group_norms(std::shared_ptr<const GroupTerm> term,
                                               const Options& options) {
  if (!options.has("lower") && !options.has("upper")) {
    return make_group_penalty(std::move(term), options);
  }
  return std::make_shared<BoundedGroupPenalty>(std::move(term), options);
}

std::vector<OptionSpec> group_norm_specs(const std::vector<OptionSpec>& more) {
  std::vector<OptionSpec> specs = group_penalty_specs(more);
  for (OptionSpec& bound : separable_specs({"lower", "upper"})) specs.push_back(std::move(bound));
  return specs;
}

}  // namespace proxnewton
