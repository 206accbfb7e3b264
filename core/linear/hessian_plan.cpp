#include "core/linear/hessian_plan.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// From this much care on, H has every row and double precision.
constexpr int kFullCare = 3;
// A model whose error is above this has its Hessian made anew.
constexpr double kPoorModel = 0.4;
constexpr int kMostUnjudged = 12;
// With fewer sampled rows, the added iterations cost more than the rows would.
constexpr double kRowsPerVariable = 20;
// The relative change of the curvatures past which even a dear Gram matrix is made anew.
constexpr double kLargestDrift = 0.3;

double curvature_drift(const SampleTerms& at, const arma::mat& before) {
  const arma::mat& now = at.curvature;
  double change = 0;
  double size = 0;
#pragma omp simd reduction(+ : change, size)
  for (Index i = 0; i < now.n_elem; ++i) {
    change += std::abs(now[i] - before[i]);
    size += std::abs(now[i]);
  }
  at.ranks.add_up(change, size);
  return change == 0 ? 0 : change / size;
}

// How the curvature changed along the last step, weighted as that step saw it.
struct StepDrift {
  double size = 0;
  // The new curvature over the old.
  double ratio = 1;
};

StepDrift step_drift(const SampleTerms& at, const arma::mat& curvature,
                     const arma::mat& prediction) {
  double change = 0;
  double before = 0;
  double after = 0;
#pragma omp simd reduction(+ : change, before, after)
  for (Index i = 0; i < curvature.n_elem; ++i) {
    const double move = at.prediction[i] - prediction[i];
    change += std::abs(at.curvature[i] - curvature[i]) * move * move;
    before += std::abs(curvature[i]) * move * move;
    after += std::abs(at.curvature[i]) * move * move;
  }
  at.ranks.add_up(change, before, after);
  return change > 0 && before > 0 ? StepDrift{change / before, after / before} : StepDrift{};
}

}  // namespace

void HessianPlan::revise(const Design& design, const SampleTerms& at, const HessianRequest& request,
                         bool exact, double column_passes) {
  exact_ = exact;
  must_renew_ = false;
  if (column_passes > 0) column_passes_ = column_passes;
  if (last_curvature_.n_cols == 0) {
    lasting_ = false;
  } else {
    const StepDrift drift = step_drift(at, last_curvature_, last_prediction_);
    lasting_ = at.ranks.all(same_bits(at.curvature, last_curvature_));
    // Where the error is not measured, many steps at steady curvatures are the only sign.
    unjudged_ = std::isnan(request.model_error) && drift.size < 0.05 ? unjudged_ + 1 : 0;
    const bool poor = request.model_error > kPoorModel || unjudged_ > kMostUnjudged;
    const bool own_fault = poor && (fresh_ || lasting_) && drift.size < 0.05 && levenberg_ < 1e-3;
    must_renew_ = poor && !(lasting_ && care_ == kFullCare);
    // So may the damping be, where the sample that a column reaches furthest has no curvature.
    if (own_fault && request.step_length == 1) trust_ = std::min(100 * trust_, 1e30);
    if (request.step_length < 1) trust_ = std::max(trust_ * request.step_length / 10, 1.0);
    if (own_fault) care_ = std::min(care_ + 1, kFullCare);
    // Far from the solution, curvature that fell during one step falls during the next.
    const bool falling = !exact && request.step_length == 1 && drift.ratio < 0.7 &&
                         at.total_curvature < 0.95 * last_total_curvature_;
    shrink_ = falling ? std::max(std::sqrt(drift.ratio), 0.5) : 1;
  }
  // The two parts of a coupled curvature cancel where nearly all samples are fitted well.
  if (at.coupling.n_cols > 0 && at.total_curvature * static_cast<double>(at.coupling.n_cols) <
                                    1e-2 * at.ranks.total(arma::accu(at.curvature))) {
    care_ = kFullCare;
  }
  last_prediction_ = at.prediction;
  last_curvature_ = at.curvature;
  last_total_curvature_ = at.total_curvature;
  fresh_ = false;

  // A step that was cut short shows curvature that H lacks, as where Huber's loss is flat.
  if (request.step_length < 0.3) {
    levenberg_ = std::min(std::max(levenberg_, 1e-5) / request.step_length, 1e6);
  } else if (request.step_length == 1) {
    levenberg_ = levenberg_ > 1e-6 ? levenberg_ / 8 : 0;
  }
  // If that goes on, the lack is in the rows left out, as where there are few rows per variable.
  if (request.step_length < 0.3) {
    if (++cuts_ % 3 == 0) care_ = std::max(care_, std::min(cuts_ / 3, kFullCare));
  } else if (request.model_error < kPoorModel && cuts_ > 0) {
    --cuts_;
  }
  choose_form(design, at, request.subspace.coordinates);
}

bool HessianPlan::single_precision() const { return !exact_ && care_ < kFullCare; }

// The matrix and its factor, with room to grow, may take half the data's size.
bool HessianPlan::gram_fits(const Design& design, Index order) const {
  const double bytes = (single_precision() ? 10 : 20) * static_cast<double>(order * order);
  return bytes <= std::max(70e6, design.bytes() / 2);
}

// Costs are rough counts of processor cycles.
void HessianPlan::choose_form(const Design& design, const SampleTerms& at,
                              const arma::uvec& coordinates) {
  const auto order = static_cast<double>(coordinates.n_elem);
  const double samples = design.total_samples();
  const auto outputs = static_cast<double>(at.curvature.n_cols);
  double row_length = 0;
  for (const Index coordinate : coordinates) {
    row_length += design.columns()[coordinate % design.columns().size()].stored_entries / samples;
  }
  const double iteration_cost = design.total_viewed_entries() * (design.sparse() ? 4 : 2) +
                                samples * outputs * (at.samples_coupled ? 200 : 60) +
                                4 * order * order + 1e5;
  const double gram_row_cost =
      (design.sparse() ? row_length * (0.7 * row_length + 60) : order * (order / 40 + 6)) +
      (at.samples_coupled ? 40 * order : 10);

  // More rows than the least, while they are cheap beside the rest of the iteration.
  wanted_rows_ = std::max(kRowsPerVariable * order, 0.2 * iteration_cost / gram_row_cost);
  // Columns are read whole in any case. On a path, their Gram matrix costs more than that.
  if (design.view().sparse_columns) wanted_rows_ *= design.focused() && !lasting_ ? 1.5 : 4;
  // On a path, a Gram matrix serves many steps.
  const double uses = lasting_ ? 4 : design.focused() && design.sparse() ? 2 : 1;
  wanted_rows_ *= std::pow(2.0, care_) * uses;
  if (!single_precision()) wanted_rows_ = kInfinity;
  const double rows = at.samples_coupled ? samples : std::min(wanted_rows_, samples);
  const double gram_cost = rows * gram_row_cost + order * order * (order / 60 + 10);
  tolerated_drift_ =
      !single_precision() ? 0 : std::min(kLargestDrift, 0.1 * gram_cost / iteration_cost);

  // A rare column may have all of its entries in rows of slight curvature.
  slack_ = design.sparse() ? 0.05 : 0.2;
  uses_gram_ = gram_fits(design, coordinates.n_elem);
  if (at.samples_coupled) {
    // Columns know only the diagonal of the curvature, and this Gram matrix needs them dense.
    uses_gram_ = exact_ || (uses_gram_ && 4 * samples * order <= std::max(70e6, design.bytes()));
  } else if (design.sparse()) {
    const double columns_cost =
        rows * row_length * ((design.view().by_columns() ? 6 : 20) + 3 * column_passes_);
    uses_gram_ &= gram_cost < columns_cost * uses || !single_precision();
  } else {
    uses_gram_ &= order <= 2 * samples * outputs + 200;
  }
  // Every rank gets a copy of these columns, so their length must not grow with the data's.
  if (design.ranks().split() && !uses_gram_ && !exact_) {
    wanted_rows_ =
        std::min(wanted_rows_, std::max(20 * order, 1e6 / row_length) * std::pow(2.0, care_));
  }
}

RowSample HessianPlan::draw(const SampleTerms& at) {
  fresh_ = true;
  if (at.samples_coupled && uses_gram_) return {at, 0, true, 0};
  drawn_for_rows_ = wanted_rows_;
  const double slack = slack_ / std::pow(4.0, care_);
  const double certain =
      wanted_rows_ < kInfinity
          ? RowSample::certainty_for(at, wanted_rows_, single_precision() ? slack : 0)
          : 0;
  RowSample sample{at, certain, exact_, draws_++};
  sample.scale *= std::sqrt(shrink_);
  shrunk_ = shrink_ < 1;
  return sample;
}

bool HessianPlan::may_reuse(const Design& design, const SampleTerms& at,
                            const arma::mat& curvature) const {
  const double possible_rows = std::min(wanted_rows_, design.total_samples());
  return !must_renew_ && !shrunk_ && (at.samples_coupled || drawn_for_rows_ >= possible_rows / 2) &&
         curvature_drift(at, curvature) <= tolerated_drift_;
}

arma::vec HessianPlan::damping(const Design& design, const SampleTerms& at,
                               const HessianRequest& request, const arma::vec& diagonal,
                               double height) const {
  // Curvatures change once predictions move by about this much. A rare column has next to no
  // curvature, and left alone would move them further, which shortens the step for all.
  const double trusted_move = 1.5 * trust_ * std::sqrt(height / (at.total_curvature + 1e-300));
  const double ridge = single_precision() ? 1e-6 : 1e-14;
  // What rounding can take from a coupled curvature, which must not turn negative.
  const double cancelled = at.coupling.n_cols > 0 ? 8 * kEpsilon : 0;
  arma::vec added(diagonal.n_elem, arma::fill::none);
  for (Index j = 0; j < added.n_elem; ++j) {
    const double guess = request.diagonal_guess[j];
    double least = 1e-12 * guess;
    const Design::Column& column =
        design.columns()[request.subspace.coordinates[j] % design.columns().size()];
    added[j] = ridge * std::abs(diagonal[j]) + cancelled * column.size * column.size;
    if (!exact_) {
      const double pull = std::abs(request.residual[j]) * column.reach;
      least = std::max({least, lasting_ ? 0 : pull / trusted_move, ridge * 1e-2 * guess});
      added[j] += levenberg_ * guess;
    }
    added[j] += std::max(least - std::abs(diagonal[j]), 0.0);
  }
  return added;
}

}  // namespace proxnewton
