#include "subsolvers/sweeps/busy_sweeps.hpp"

#include "subsolvers/sweeps/sweep_judge.hpp"

namespace proxnewton {

namespace {

class BusySweeps {
 public:
  BusySweeps(CoordinateSweeps& sweeps, const UpdateWork& work)
      : sweeps_(sweeps), blocks_(sweeps.order().size()) {
    for (Index block = 0; block < blocks_.size(); ++block) {
      const Range own = sweeps.variables(block);
      blocks_[block].work = work.update_work(own.begin, own.size());
      sweep_work_ += blocks_[block].work;
    }
  }

  // Both totals so far: how far the model fell, and the work in sweeps.
  double decrease() const { return decrease_; }
  double sweeps_spent() const { return spent_ / sweep_work_; }

  // Returns the length of the composite gradient step, as the sweep met it.
  double sweep_all() {
    sweeps_.shuffle();
    double square = 0;
    for (const Index block : sweeps_.order()) square += update(block);
    mean_rate_ = square / sweep_work_;
    return std::sqrt(square);
  }

  // A block's rate is its squared step per unit of work. It becomes busy at 0.3 of the last full
  // sweep's mean rate, and stays so down to 0.1 of that mean.
  void sweep_busy() {
    constexpr double kJoiningShare = 0.3;
    constexpr double kStayingShare = 0.1;
    constexpr double kMostSweeps = 1.5;
    const auto exceeds = [&](Index block, double share) {
      return blocks_[block].square > share * mean_rate_ * blocks_[block].work;
    };
    busy_ = sweeps_.order();
    keep_busy([&](Index block) { return exceeds(block, kJoiningShare); });
    for (const double end = spent_ + kMostSweeps * sweep_work_; !busy_.empty() && spent_ < end;) {
      keep_busy([&](Index block) {
        update(block);
        return exceeds(block, kStayingShare);
      });
    }
  }

  // Each move disturbs the gradient of a column in proportion to the root of its curvature, and the
  // duality gap goes by the largest error. So the stiffest 16th of the blocks are updated once
  // more, then the stiffest quarter of those, and so on.
  void settle_stiff(const arma::vec& metric) {
    constexpr Index kFirstShare = 16;
    constexpr Index kNextShare = 4;
    std::vector<std::pair<double, Index>> stiff(blocks_.size());
    for (Index block = 0; block < stiff.size(); ++block) {
      stiff[block] = {-metric[sweeps_.variables(block).begin], block};
    }
    const auto end = stiff.begin() + static_cast<std::ptrdiff_t>(stiff.size() / kFirstShare);
    std::nth_element(stiff.begin(), end, stiff.end());
    std::sort(stiff.begin(), end);
    for (Index count = stiff.size() / kFirstShare; count > 1; count /= kNextShare) {
      for (Index k = count; k-- > 0;) sweeps_.update(stiff[k].second, 1);
    }
  }

 private:
  struct Block {
    // The squared composite gradient step that the last update met.
    double square = 0;
    double work = 0;
    Relaxation relaxation;
  };

  // As std::erase_if with the opposite test, but free of branches.
  template <class Test>
  void keep_busy(Test test) {
    Index kept = 0;
    for (const Index block : busy_) {
      busy_[kept] = block;
      kept += static_cast<Index>(test(block));
    }
    busy_.resize(kept);
  }

  // With the step omega, the model falls by omega (1 - omega / 2) times that square.
  double update(Index block) {
    Block& own = blocks_[block];
    const double omega = own.relaxation.omega();
    const CoordinateSweeps::Update done = sweeps_.update(block, omega);
    own.relaxation.observe(done.move);
    decrease_ += omega * (1 - omega / 2) * done.square;
    spent_ += own.work;
    return own.square = done.square;
  }

  CoordinateSweeps& sweeps_;
  std::vector<Block> blocks_;
  std::vector<Index> busy_;
  double sweep_work_ = 0;
  double mean_rate_ = 0;
  double decrease_ = 0;
  double spent_ = 0;
};

}  // namespace

void solve_by_busy_sweeps(Subproblem& subproblem, CoordinateSweeps& sweeps,
                          const UpdateWork& work) {
  // Nash and Sofer's truncation: a new model is worth more than further sweeps once they gain under
  // this share of the mean gain per unit of work, with the making of the model counted in. The
  // residual can stay high for long on a nearly singular face.
  constexpr double kLeastGainShare = 0.4;
  // Where rounding errors prevail, or a valley has no end, the gain never falls.
  constexpr Index kMostRounds = 200;
  // A solve that ends within so many rounds has left the stiff blocks accurate enough.
  constexpr Index kShortSolve = 2;
  const double overhead = work.sweeps_per_model();
  BusySweeps busy(sweeps, work);
  SweepJudge judge(subproblem, sweeps);
  for (Index round = 1;; ++round) {
    const double decrease = busy.decrease();
    const double spent = busy.sweeps_spent();
    const bool likely = judge.is_worth_asking(busy.sweep_all());
    if (!likely) busy.sweep_busy();
    const double rate = (busy.decrease() - decrease) / (busy.sweeps_spent() - spent);
    const double mean_rate = busy.decrease() / (busy.sweeps_spent() + overhead);
    // A rule with no target counts the sweeps.
    const bool truncated =
        subproblem.target() > 0 && !(rate > kLeastGainShare * mean_rate && round < kMostRounds);
    if (!likely && !truncated) continue;
    if (round > kShortSolve) busy.settle_stiff(subproblem.metric());
    if (judge.ask() || truncated) return;
  }
}

}  // namespace proxnewton
