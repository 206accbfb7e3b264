#include "solvers/methods/newton/working_set.hpp"

#include "core/numeric/scan.hpp"
#include "solvers/driver/bound_objective.hpp"

namespace proxnewton {
namespace {

// Blocks that would be unsettled at this fraction of lambda may become so during the step.
constexpr double kNearlyUnsettled = 0.95;

// Estimates the count of entries that are not zero.
double sampled_nonzeros(const arma::mat& x) {
  constexpr Index kSample = 256;
  const auto size = static_cast<double>(x.n_elem);
  double found = 0;
  for (Index k = 0; k < kSample; ++k)
    found += x[static_cast<Index>(hashed_fraction(k) * size)] != 0 ? 1 : 0;
  return found / kSample * size;
}

// A penalty that is smooth at zero, as ridge is, holds no variable there. A growing working set
// still makes the first steps cheap, but with several outputs it would take only some of each
// feature's, which spoils those steps.
bool needs_all_variables(Objective& objective) {
  const auto* faces = objective.penalty().as<Faces>();
  const Shape shape = objective.loss().shape();
  if (faces == nullptr || shape.columns == 1) return false;
  const arma::mat zero(shape.penalized_rows(), shape.columns, arma::fill::zeros);
  return blaming("penalty", [&] { return faces->face(zero, 1).coordinates.n_elem; }) == zero.n_elem;
}

}  // namespace

WorkingSet::WorkingSet(Objective& objective, Units& units, bool enabled)
    : objective_(objective),
      units_(units),
      by_blocks_(enabled && objective.penalty().as<Separable>() != nullptr),
      by_supports_(enabled && supports_of(objective) != nullptr),
      growth_(objective.loss().shape().symmetric ? 0 : objective.loss().shape().rows) {}

std::vector<Index> WorkingSet::worst(const Iterate& point, const std::vector<Index>& zero_blocks,
                                     Index room) {
  const Subspace& subspace = chosen_->subspace();
  const Blocks& blocks = chosen_->blocks();
  const arma::vec metric = chosen_->as_metric(units_.curvatures(point, subspace));
  const arma::vec residual =
      chosen_->residual(subspace.values(point.x), subspace.reduce(point.gradient), metric,
                        kNearlyUnsettled * objective_.lambda());
  std::vector<std::pair<double, Index>> ranked;
  ranked.reserve(zero_blocks.size());
  for (const Index block : zero_blocks) {
    double square = 0;
    for (Index j = blocks.begin(block); j < blocks.begin(block + 1); ++j) {
      square += residual[j] * (residual[j] / metric[j]);
    }
    ranked.emplace_back(-square, block);
  }
  const auto sorted = static_cast<std::ptrdiff_t>(std::min<Index>(room, ranked.size() - 1));
  std::nth_element(ranked.begin(), ranked.begin() + sorted, ranked.end());
  std::sort(ranked.begin(), ranked.begin() + sorted);
  std::vector<Index> taken;
  double omitted = 0;
  Index used = 0;
  for (const auto& entry : ranked) {
    if (used < room) {
      taken.push_back(entry.second);
      used += blocks.size(entry.second);
    } else {
      omitted -= entry.first;
    }
  }
  left_out_ = std::sqrt(omitted) / (dual_length(residual, metric) + 1e-300);
  return taken;
}

const Restriction& WorkingSet::whole() {
  chosen_.reset();
  if (!whole_) whole_ = Restriction::whole(objective_);
  return *whole_;
}

const Restriction& WorkingSet::all_unsettled(const Iterate& point) {
  // A variable that is left out loses its part of the quasi-Newton pairs, so the margin is wide.
  constexpr double kWideMargin = 0.8;
  constexpr double kLargestShare = 0.2;
  // Below this many variables a pass costs less than the choice does.
  constexpr Index kLeastSize = 4096;
  const Index size = point.x.n_elem;
  const auto is_large = [&](double count) {
    return count > kLargestShare * static_cast<double>(size);
  };
  if (!by_blocks_ || size < kLeastSize || is_large(sampled_nonzeros(point.x))) return whole();
  chosen_ = Restriction::unsettled(objective_, point.x, point.gradient, kWideMargin);
  return is_large(static_cast<double>(chosen_->penalized())) ? whole() : *chosen_;
}

// Coordinates that are coupled may be able to move only together, as a cluster of the sorted l1
// norm does. So the room doubles until the set has, per variable, at least kLeastDensity of what
// all newcomers have of the squared composite gradient step.
const Restriction& WorkingSet::choose_support(const Iterate& point) {
  constexpr double kLeastDensity = 0.25;
  const arma::uvec newcomers = newcomers_at(objective_, point.x, point.gradient, kNearlyUnsettled);
  chosen_ = Restriction::on_support(objective_, point.x, newcomers);
  const Index support = chosen_->penalized() - std::min(chosen_->penalized(), newcomers.n_elem);
  Index room = growth_.newcomers(support, newcomers.n_elem);
  left_out_ = 0;
  if (room >= newcomers.n_elem) return *chosen_;
  const double curvature = arma::mean(units_.curvatures(point, chosen_->subspace()));
  const auto squared_step = [&](const Restriction& set) {
    const arma::vec metric(set.subspace().size(), arma::fill::value(curvature));
    const arma::vec step = set.head(
        set.residual(set.values(point.x), set.reduce(point.gradient), metric, objective_.lambda()));
    return inner(step, step / curvature);
  };
  const double all = squared_step(*chosen_);
  for (; room < newcomers.n_elem; room *= 2) {
    Restriction some = Restriction::on_support(objective_, point.x, newcomers.head(room));
    const double share = all > 0 ? squared_step(some) / all : 1;
    if (share * static_cast<double>(chosen_->penalized()) <
        kLeastDensity * static_cast<double>(some.penalized())) {
      continue;
    }
    left_out_ = std::sqrt(std::max(1 - share, 0.0));
    chosen_ = std::move(some);
    break;
  }
  return *chosen_;
}

const Restriction& WorkingSet::choose(const Iterate& point) {
  if (by_supports_) return choose_support(point);
  if (by_blocks_ && !needs_all_) needs_all_ = needs_all_variables(objective_);
  if (!by_blocks_ || *needs_all_) return whole();
  chosen_ = Restriction::unsettled(objective_, point.x, point.gradient, kNearlyUnsettled);
  const Blocks& blocks = chosen_->blocks();
  const arma::vec x = chosen_->subspace().values(point.x);
  std::vector<Index> kept;
  std::vector<Index> zero_blocks;
  Index support = 0;
  for (Index block = 0; block < blocks.count(); ++block) {
    const double* first = x.memptr() + blocks.begin(block);
    const bool zero =
        std::all_of(first, first + blocks.size(block), [](double v) { return v == 0; });
    (zero ? zero_blocks : kept).push_back(block);
    support += zero ? 0 : blocks.size(block);
  }
  const Index room = growth_.newcomers(support, chosen_->penalized() - support);
  left_out_ = 0;
  if (chosen_->penalized() > support + room) {
    const std::vector<Index> joining = worst(point, zero_blocks, room);
    kept.insert(kept.end(), joining.begin(), joining.end());
    std::sort(kept.begin(), kept.end());
    chosen_ = chosen_->narrowed(objective_, kept);
  }
  return *chosen_;
}

}  // namespace proxnewton
