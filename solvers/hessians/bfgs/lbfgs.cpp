// `lbfgs`: H is the BFGS update of scale * B by the latest pairs. The diagonal B holds the loss's
// scales or learned ones, and scale = y'B^-1 y / s'y for the newest pair.
#include <proxnewton/registry.hpp>

#include "core/numeric/scan.hpp"
#include "core/separable/block_metric.hpp"
#include "solvers/hessians/bfgs/learned_diagonal.hpp"
#include "solvers/hessians/bfgs/limited_curvature.hpp"
#include "solvers/hessians/bfgs/limited_pairs.hpp"
#include "solvers/hessians/secant.hpp"

namespace proxnewton {
namespace {

// A step in the variables of the pairs' space. It borrows the points where it can.
class PairStep {
 public:
  PairStep(const PairSpace& space, const Iterate& from, const Iterate& to)
      : ends{from.x.memptr(), to.x.memptr(), from.gradient.memptr(), to.gradient.memptr()} {
    if (space.is_point()) return;
    const Subspace& whole = space.whole();
    copies_ = {whole.values(from.x), whole.values(to.x), whole.reduce(from.gradient),
               whole.reduce(to.gradient)};
    ends = {copies_[0].memptr(), copies_[1].memptr(), copies_[2].memptr(), copies_[3].memptr()};
  }

  kernels::StepEnds ends;

 private:
  std::array<arma::vec, 4> copies_;
};

class LimitedBfgs : public HessianApprox, public IgnoresResidual, public FollowsSubspace {
 public:
  explicit LimitedBfgs(const Options& options)
      : pairs_(options.integer("memory")),
        scaled_(options.word("initial") != "identity"),
        corrected_(options.flag("corrected")) {}

  void start(Objective& objective) override {
    guess_varies_ = scaled_ && objective.loss().as<Scales>() != nullptr;
    const auto* separable = objective.penalty().as<Separable>();
    // A mapping without blocks takes one step for all variables.
    learns_ = scaled_ && !guess_varies_ && separable != nullptr;
    if (separable == nullptr || !separable->elementwise()) blocks_.emplace(objective);
  }

  void follow_subspace() override { follows_ = true; }

  bool provides(std::string_view capability) const override {
    return capability == CoordinateUpdates::kName || capability == Preconditioning::kName ||
           capability == LowRankForm::kName;
  }

  Curvature& approximate(const HessianRequest& request) override {
    curvature_.reset();
    if (follows_) {
      if (const auto sources = space_.become(request.subspace, TallMatrix::kNewRow))
        rearrange(*sources);
    } else if (space_.enter(request.subspace)) {
      rearrange(arma::uvec(space_.whole().size(), arma::fill::value(TallMatrix::kNewRow)));
    }
    if (!guessed_all_ || (guess_varies_ && !same_bits(request.diagonal_guess, guess_))) {
      take_guess(request);
    }
    return curvature_.emplace(pairs_.columns(), space_, scale_,
                              pairs_.transform(scale_, corrected_),
                              [this](Index j) { return diagonal(j); });
  }

  bool update(const Iterate& from, const Iterate& to) override {
    curvature_.reset();
    const PairStep step(space_, from, to);
    const kernels::StepSums sums = measure(step.ends);
    if (const SecantMeasure secant{sums.product, sums.step, sums.change}; !secant.curved()) {
      if (secant.flat() || (corrected_ && ++skipped_ > kMostSkips)) lengthen_steps();
      return false;
    }
    skipped_ = 0;
    if (follows_) pairs_.observe_moved(sums.count);
    add_pair(
        step.ends, sums,
        corrected_ ? end_curvature_ratio(from.smooth, to.smooth, sums.trapezoid, sums.product) : 1);
    return true;
  }

 private:
  static constexpr Index kMostSkips = 3;

  // Where g is linear or concave, curvature that was seen elsewhere only holds the steps back.
  void lengthen_steps() {
    pairs_.clear();
    scale_ = std::max(scale_ / kFlatGrowth, kLeastScale);
  }

  // Moves what is known of each variable to its place in a new space.
  void rearrange(const arma::uvec& sources) {
    pairs_.columns().expect_rows(space_.whole().shape.size());
    pairs_.columns().rearrange(sources);
    arma::vec guess(sources.n_elem);
    for (Index j = 0; j < guess.n_elem; ++j) {
      if (sources[j] != TallMatrix::kNewRow) guess[j] = guess_[sources[j]];
    }
    guess_ = std::move(guess);
    if (learns_) learned_.rearrange(sources);
    squares_.set_size(learns_ && blocks_ ? sources.n_elem : 0);
    guessed_all_ = false;
  }

  double diagonal(Index j) const { return guess_[j] * (learns_ ? learned_.factor(j) : 1); }
  double weight(Index j) const { return 1 / diagonal(j); }

  // The guess, with one value for each block of the penalty unless that is far from some entry.
  arma::vec evened_guess(const HessianRequest& request) const {
    constexpr double kMostEvening = 1e3;
    const arma::vec& guess = request.diagonal_guess;
    if (!scaled_) return identity_guess(request);
    if (!blocks_) return guess;
    arma::vec even = guess;
    blocks_->equalize(request.subspace.coordinates, even);
    return arma::all(even <= kMostEvening * guess) ? even : guess;
  }

  void take_guess(const HessianRequest& request) {
    // With no variable left from before, B takes the guess's own size, and the pairs are void.
    if (guess_.is_zero()) {
      pairs_.clear();
      scale_ = 1;
    }
    follow_guess(space_, evened_guess(request), guess_);
    root_level_ = guess_.empty() ? 1 : std::sqrt(guess_.max());
    guessed_all_ = guessed_all_ || space_.all();
    const arma::vec& weights = pairs_.columns().weights;
    pairs_.revise(std::nullopt, [&](LimitedPairs::Editor& editor, Range rows) {
      for (Index j = rows.begin; j < rows.end; ++j) {
        if (guess_[j] > 0 && weight(j) != weights[j]) editor.set_weight(j, weight(j));
      }
    });
  }

  // Also fills squares_.
  kernels::StepSums measure(kernels::StepEnds ends) {
    const TallMatrix& columns = pairs_.columns();
    std::vector<kernels::StepSums> parts(columns.parts());
    columns.for_tiles(static_cast<int>(parts.size()), [&](int part, Range rows) {
      kernels::add_step_sums(ends.part(rows.begin), &columns.weights[rows.begin],
                             &guess_[rows.begin], rows.size(), parts[part],
                             squares_.empty() ? nullptr : &squares_[rows.begin]);
    });
    kernels::StepSums total;
    for (const kernels::StepSums& part : parts) total += part;
    if (!squares_.empty()) blocks_->equalize(space_.whole().coordinates, squares_);
    return total;
  }

  void learn(LimitedPairs::Editor& editor, Range rows, kernels::StepEnds ends, double to_mean) {
    static_assert(TallMatrix::kTileRows <= LearnedDiagonal::kMostRows);
    // Single variables' terms are computed again, which spares a vector.
    TallMatrix::TileVector own;
    if (squares_.empty()) {
      kernels::StepSums unused;
      kernels::add_step_sums(ends.part(rows.begin), &pairs_.columns().weights[rows.begin],
                             &guess_[rows.begin], rows.size(), unused, own.data());
    }
    const double* squares = squares_.empty() ? own.data() : &squares_[rows.begin];
    learned_.observe(rows.begin, {squares, rows.size()}, to_mean, [&](Index j) {
      if (guess_[j] > 0) editor.set_weight(j, weight(j));
    });
  }

  // Learns from the step, and then stores s and bend * y, scaled to s'y = 1.
  void add_pair(kernels::StepEnds ends, const kernels::StepSums& sums, double bend) {
    const double to_mean = sums.count / sums.squares;
    const double s_factor = 1 / std::sqrt(bend * sums.product);
    arma::vec changes(guess_.n_elem / TallMatrix::kTileRows + 1);
    const double root = std::sqrt(sums.change / sums.product);
    const LimitedPairs::Units units{root_level_ * root, root_level_ / root};
    pairs_.revise(units, [&](LimitedPairs::Editor& editor, Range rows) {
      if (learns_ && std::isnormal(to_mean)) learn(editor, rows, ends, to_mean);
      changes[rows.begin / TallMatrix::kTileRows] =
          editor.set_pair(rows, ends, s_factor, bend * s_factor);
    });
    // The gradients of variables that did not move say nothing about the face of the step.
    scale_ = scaled_ ? arma::accu(changes) : pairs_.newest_change();
  }

  LimitedPairs pairs_;
  bool scaled_;
  bool learns_ = false;
  bool follows_ = false;
  bool corrected_;
  bool guess_varies_ = true;
  // Absent where each variable may have a step of its own.
  std::optional<BlockMetric> blocks_;

  PairSpace space_;
  // Zero for a variable that no subspace has had.
  arma::vec guess_;
  // The square root of its largest entry.
  double root_level_ = 1;
  bool guessed_all_ = false;
  LearnedDiagonal learned_;
  // Where the penalty has blocks: the mean over each of the last step's y^2 / guess.
  arma::vec squares_;
  double scale_ = 1;
  // Updates that were skipped in a row.
  Index skipped_ = 0;
  std::optional<LimitedCurvature> curvature_;
};

}  // namespace

void add_lbfgs_hessian(Registry& registry) {
  registry.add<LimitedBfgs>(
      {"lbfgs",
       "Limited-memory BFGS in compact form. Needs only gradients.",
       {OptionSpec::integer("memory", 10, 1, "How many steps it remembers."),
        OptionSpec::word("initial", {"scales", "identity"},
                         "The initial matrix, up to a factor: the scales of the variables, which "
                         "are learned from the steps where the loss states none, or the identity."),
        OptionSpec::flag(
            "corrected", true,
            "Correct the curvature by the loss's values, fit all steps at once where "
            "they agree with one quadratic, and lengthen steps where it is concave.")}});
}

}  // namespace proxnewton
