#include "solvers/methods/newton/working_set.hpp"

#include "core/numeric/scan.hpp"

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

}  // namespace

WorkingSet::WorkingSet(Objective& objective, Units& units, bool enabled)
    : objective_(objective),
      units_(units),
      enabled_(enabled && objective.penalty().as<Separable>() != nullptr),
      growth_(objective.loss().shape().symmetric ? 0 : objective.loss().shape().size()) {}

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
  if (!enabled_ || size < kLeastSize || is_large(sampled_nonzeros(point.x))) return whole();
  chosen_ = Restriction::unsettled(objective_, point.x, point.gradient, kWideMargin);
  return is_large(static_cast<double>(chosen_->penalized())) ? whole() : *chosen_;
}

const Restriction& WorkingSet::choose(const Iterate& point) {
  if (!enabled_) return whole();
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
