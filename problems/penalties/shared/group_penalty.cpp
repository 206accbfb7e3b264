#include "problems/penalties/shared/group_penalty.hpp"

#include "core/separable/coordinate_terms.hpp"

namespace proxnewton {
namespace {

// The mapping of level |x|_2 in a diagonal metric m: x = z m r / (m r + level), where r = |x|_2.
// So r is where |z m / (m r + level)| is 1.
void shrink_unevenly(Entries z, ConstEntries metric, double level) {
  if (level == 0) return;
  std::vector<double> slopes(z.size());
  std::vector<double> roots(z.size());
  for (Index k = 0; k < z.size(); ++k) {
    slopes[k] = z[k] * (metric[k] / level);
    roots[k] = std::sqrt(metric[k] / level);
  }
  const double length = ellipsoid_multiplier(slopes, roots, 1);
  for (Index k = 0; k < z.size(); ++k)
    z[k] = length > 0 ? z[k] * (length / (length + level / metric[k])) : 0;
}

bool has_no_nonzero(ConstEntries x) {
  return std::all_of(x.begin(), x.end(), [](double entry) { return entry == 0; });
}

}  // namespace

void GroupTerm::prox_within(Entries z, ConstEntries metric, const BoxView& box, double level,
                            double weight) const {
  const Mix norms = mix(weight).value();
  shrink_mix_within(z, metric, box, weighted(level, norms.l1), weighted(level, norms.l2));
}

double GroupTerm::conjugate_within(ConstEntries v, const BoxView& box, double level,
                                   double weight) const {
  const Mix norms = mix(weight).value();
  return mix_conjugate_within(v, box, weighted(level, norms.l1), weighted(level, norms.l2));
}

GroupPenalty::GroupPenalty(std::shared_ptr<const GroupTerm> term, Options options, Groups groups)
    : term_(std::move(term)),
      options_(std::move(options)),
      groups_(std::move(groups)),
      constraint_(term_->is_constraint()) {
  const std::optional<GroupTerm::Mix> mix = term_->mix(1);
  euclidean_ = mix && mix->l1 == 0 && mix->l2 == 1;
}

bool GroupPenalty::offers(std::string_view capability) const {
  if (capability == Faces::kName || capability == UnevenProx::kName)
    return term_->mix(1).has_value();
  if (capability == PenaltyDual::kName) return term_->has_dual();
  return capability != LargestLambda::kName || term_->is_norm();
}
bool GroupPenalty::needs_lambda() const { return !constraint_; }
void GroupPenalty::prepare(const Layout& layout) { groups_ = Groups(options_, layout); }

double GroupPenalty::value(const arma::mat& x, double lambda) const {
  std::vector<double> buffer;
  const arma::vec lengths = groups_.lengths(x);
  double sum = 0;
  for (Index g = 0; g < groups_.count(); ++g) {
    if (lengths[g] == 0) continue;
    if (groups_.is_left_out(g)) return kInfinity;
    sum += weighted(level(g, lambda), euclidean_
                                          ? weight(g) * lengths[g]
                                          : term_->value(groups_.gather(x, g, buffer), weight(g)));
  }
  return sum;
}

void GroupPenalty::prox(arma::mat& z, double step, double lambda) const {
  groups_.transform(z, [&](Index g, Entries group) { prox_block(g, group, step, lambda); });
}

bool GroupPenalty::elementwise() const { return groups_.blocks().starts.empty(); }
Blocks GroupPenalty::blocks() const { return groups_.blocks(); }

Blocks GroupPenalty::unsettled(const arma::mat& x, const arma::mat& gradient, double lambda) const {
  std::vector<Index> found;
  std::vector<double> buffer;
  const std::vector<char> nonzero = groups_.nonzeros(x);
  const arma::vec slopes = groups_.lengths(gradient);
  for (Index g = 0; g < groups_.count(); ++g) {
    if (nonzero[g] != 0 || (may_exceed(g, slopes[g], lambda) &&
                            leaves_zero(g, groups_.gather(gradient, g, buffer), lambda))) {
      found.push_back(g);
    }
  }
  return groups_.select(found);
}

std::unique_ptr<ProxOperator> GroupPenalty::restricted(const Blocks& blocks,
                                                       const arma::vec& repeats) const {
  return std::make_unique<GroupPenalty>(term_, Options(), groups_.restricted(blocks, repeats));
}

void GroupPenalty::prox_block(Index block, Entries z, double step, double lambda) const {
  if (groups_.is_left_out(block)) return multiply(z, 0);
  if (!is_free(block, lambda)) term_->prox(z, step * level(block, lambda), weight(block));
}

void GroupPenalty::uneven_prox(Index block, Entries z, ConstEntries metric, double step,
                               double lambda) const {
  if (groups_.is_left_out(block)) return multiply(z, 0);
  const GroupTerm::Mix mix = term_->mix(weight(block)).value_or(GroupTerm::Mix());
  const double amount = step * level(block, lambda);
  for (Index k = 0; k < z.size(); ++k)
    z[k] = soft_threshold(z[k], weighted(amount, mix.l1) / metric[k]);
  shrink_unevenly(z, metric, weighted(amount, mix.l2));
}

Face GroupPenalty::face(const arma::mat& x, double lambda) const {
  FaceBuilder face;
  std::vector<double> buffer;
  for (Index g = 0; g < groups_.count(); ++g) {
    const ConstEntries group = groups_.gather(x, g, buffer);
    if (groups_.is_left_out(g) || (has_no_nonzero(group) && !is_free(g, lambda))) continue;
    const GroupTerm::Mix mix = term_->mix(weight(g)).value_or(GroupTerm::Mix());
    face.add_norms(groups_.coordinates(g), group, weighted(level(g, lambda), mix.l1),
                   weighted(level(g, lambda), mix.l2));
  }
  return face.finish();
}

std::optional<arma::uvec> GroupPenalty::unpenalized(double lambda) const {
  std::vector<Index> found;
  for (Index g = 0; g < groups_.count(); ++g) {
    if (is_free(g, lambda)) found.push_back(g);
  }
  arma::uvec coordinates = groups_.select(found).coordinates;
  std::sort(coordinates.begin(), coordinates.end());
  return coordinates;
}

double GroupPenalty::dual_scale(const arma::mat& v, double lambda) const {
  if (!needs_lambda() || lambda == 0) return 1;
  return scale_to_fit(dual_norm_from(v, lambda), lambda);
}

double GroupPenalty::conjugate(const arma::mat& v, double lambda) const {
  if (term_->is_norm()) return 0;
  std::vector<double> buffer;
  double sum = 0;
  for (Index g = 0; g < groups_.count(); ++g) {
    if (is_free(g, lambda) || groups_.is_left_out(g)) continue;
    sum += term_->conjugate(groups_.gather(v, g, buffer), level(g, lambda), weight(g));
  }
  return sum;
}

double GroupPenalty::largest_lambda(const arma::mat& gradient) const {
  return dual_norm_from(-gradient, 0);
}

// False where a slope of this length is surely a subgradient at zero. A term of l1 and l2 norms
// is at least (l1 + l2) |x|_2.
bool GroupPenalty::may_exceed(Index g, double length, double lambda) const {
  constexpr double kRoundingMargin = 1 - 1e-12;
  if (groups_.is_left_out(g) || (length == 0 && term_->is_norm())) return false;
  const std::optional<GroupTerm::Mix> mix =
      euclidean_ ? GroupTerm::Mix{0, weight(g)} : term_->mix(weight(g));
  return !mix || !(length < kRoundingMargin * weighted(level(g, lambda), mix->l1 + mix->l2));
}
bool GroupPenalty::leaves_zero(Index g, ConstEntries gradient, double lambda) const {
  if (is_free(g, lambda)) return !has_no_nonzero(gradient);
  return term_->leaves_zero(gradient, level(g, lambda), weight(g));
}

// The dual norm of the whole penalty, or `least` if that is larger.
double GroupPenalty::dual_norm_from(const arma::mat& v, double least) const {
  std::vector<double> buffer;
  const arma::vec lengths = groups_.lengths(v);
  for (Index g = 0; g < groups_.count(); ++g) {
    if (!may_exceed(g, lengths[g], least) || is_free(g, 1)) continue;
    const ConstEntries group = groups_.gather(v, g, buffer);
    if (!term_->exceeds(group, level(g, least), weight(g))) continue;
    least = std::max(least, term_->dual_norm(group, weight(g)) / groups_.factors()[g]);
  }
  return least;
}

std::shared_ptr<ProxOperator> make_group_penalty(std::shared_ptr<const GroupTerm> term,
                                                 const Options& options) {
  return std::make_shared<GroupPenalty>(std::move(term), options);
}

std::vector<OptionSpec> group_penalty_specs(std::vector<OptionSpec> more) {
  more.push_back(factors_spec(
      "One per feature, equal within each group. It multiplies the group's whole term."));
  return Groups::option_specs(more);
}

}  // namespace proxnewton
