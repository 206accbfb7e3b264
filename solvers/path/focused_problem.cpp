#include "solvers/path/focused_problem.hpp"

#include "core/separable/blocks.hpp"
#include "solvers/path/linked_rows.hpp"
#include "solvers/path/reduced/reduced_loss.hpp"
#include "solvers/path/reduced/reduced_penalty.hpp"
#include "solvers/termination/certificate.hpp"

namespace proxnewton {
namespace {

const ProxOperator& convex_part_of(const ProxOperator& penalty) {
  const auto* split = penalty.as<ConcaveSplit>();
  return split == nullptr ? penalty : split->convex_part();
}

// Components that the user names may rely on the loss's own class, or on one shape for a whole
// path.
bool leaves_components_to_library(const Settings& settings) {
  const Components usual;
  return std::ranges::all_of(
      std::array{&Components::method, &Components::hessian, &Components::subsolver,
                 &Components::search},
      [&](auto role) { return (settings.components.*role).name == (usual.*role).name; });
}

Blocks blocks_in_rows(const Blocks& all, const arma::uvec& rows, const Shape& shape) {
  const Index height = shape.penalized_rows();
  std::vector<char> wanted(height);
  for (const Index row : rows) wanted[row] = 1;
  std::vector<Index> numbers;
  for (Index block = 0; block < all.count(); ++block) {
    if (all.size(block) == 0) continue;
    const Index first = all.coordinates[all.begin(block)];
    if (wanted[first < height ? first : first % height] != 0) numbers.push_back(block);
  }
  return blocks_numbered(all, numbers);
}

}  // namespace

struct FocusedProblem::Reduction {
  Reduction(SmoothFunction& whole_loss, const ProxOperator& whole_penalty, Blocks blocks)
      : all(std::move(blocks)),
        numbering(whole_loss.shape(), all),
        loss(whole_loss, numbering),
        penalty(whole_penalty, numbering) {}

  Blocks all;
  Numbering numbering;
  ReducedLoss loss;
  ReducedPenalty penalty;
  std::optional<ReducedConcavePenalty> concave;
  // With a callback that gets whole points.
  Settings settings;
};

FocusedProblem::FocusedProblem(SmoothFunction& loss, const ProxOperator& penalty,
                               const Settings& settings, const Deadline& deadline)
    : loss_(loss), penalty_(convex_part_of(penalty)) {
  try {
    try_to_reduce(penalty, settings);
  } catch (const ComponentFailure&) {
    // The driver meets the same fault in the whole problem, and reports it as a status.
    reduction_.reset();
  }
  if (!reduction_) {
    driver_.emplace(loss, penalty, settings, deadline);
  } else if (reduction_->concave) {
    driver_.emplace(reduction_->loss, *reduction_->concave, reduction_->settings, deadline);
  } else {
    driver_.emplace(reduction_->loss, reduction_->penalty, reduction_->settings, deadline);
  }
}

FocusedProblem::~FocusedProblem() = default;

void FocusedProblem::try_to_reduce(const ProxOperator& whole_penalty, const Settings& settings) {
  const auto* separable = penalty_.as<Separable>();
  const bool concave = &whole_penalty != &penalty_;
  if (!settings.working_sets || !leaves_components_to_library(settings) || separable == nullptr ||
      !ReducedLoss::serves(loss_) || (concave && whole_penalty.as<ConcaveTerms>() == nullptr)) {
    return;
  }
  Blocks blocks = blaming("penalty", [&] { return separable->blocks(); });
  if (!covers_coefficients(blocks, loss_.shape())) return;
  auto reduction = std::make_unique<Reduction>(loss_, penalty_, std::move(blocks));
  if (!reduction->penalty.is_faithful()) return;
  if (concave) reduction->concave.emplace(whole_penalty, reduction->penalty, reduction->numbering);
  reduction->settings = settings;
  if (settings.callback) {
    reduction->settings.callback = [&given = settings.callback, &reduced = reduction->loss](
                                       const IterationRecord& record, const arma::mat& x) {
      return given(record, reduced.whole_point(x));
    };
  }
  reduction_ = std::move(reduction);
}

CarryPoint FocusedProblem::focus(const std::optional<arma::uvec>& rows) {
  loss_.as<Screening>()->focus(rows);
  rows_ = rows.value_or(arma::uvec());
  if (!reduction_) return [](const arma::mat& x) { return x; };
  Reduction& own = *reduction_;
  const Shape whole = own.numbering.whole();
  Numbering next(whole, rows ? blocks_in_rows(own.all, *rows, whole) : own.all);
  CarryPoint carry = [before = std::exchange(own.numbering, std::move(next)),
                      &now = own.numbering](const arma::mat& x) {
    return x.empty() ? x : now.narrowed(before.widened(x));
  };
  own.loss.follow_rows();
  own.penalty.follow_rows();
  driver_->renumber(carry);
  return carry;
}

arma::mat FocusedProblem::narrowed(arma::mat whole) const {
  return reduction_ && !whole.empty() ? reduction_->numbering.narrowed(whole) : std::move(whole);
}

arma::mat FocusedProblem::widened(arma::mat x) const {
  return reduction_ && !x.empty() ? reduction_->numbering.widened(x) : std::move(x);
}

arma::mat FocusedProblem::slope_in_focus(const Iterate& point, bool certified) {
  if (reduction_) return point.gradient;
  // Without blocks, what the other rows may hold depends on the dual point's entries in these.
  BoundObjective& objective = driver_->objective();
  const bool coupled = certified && supports_of(objective) != nullptr;
  const arma::mat slope = coupled ? Certifier(objective).dual_slope(point) : arma::mat();
  return (slope.empty() ? point.gradient : slope).rows(rows_);
}

void FocusedProblem::write_slope(const arma::mat& slope, arma::mat& whole) const {
  if (reduction_) return reduction_->numbering.write(slope, whole);
  whole.rows(rows_) = slope;
}

bool FocusedProblem::defer(const arma::mat& x, bool certified) {
  if (reduction_) return reduction_->loss.defer(x, certified);
  arma::uvec unpenalized;
  if (certified) unpenalized = Certifier(driver_->objective()).unpenalized().value_or(arma::uvec());
  return loss_.as<Screening>()->defer(x, unpenalized);
}

}  // namespace proxnewton
