#include "core/linear/hessian/linear_hessian.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// With the weights w(i): sum(w |now - before|) and sum(w |now|), each over sum(w |before|).
struct CurvatureDrift {
  double change = 0;
  double ratio = 1;
  bool same_bits = false;
};

// Over all ranks, in one round. Absent where the two differ in size.
template <class Weight>
std::optional<CurvatureDrift> curvature_drift(const Ranks& ranks, const arma::mat& before,
                                              const arma::mat& now, Weight weight) {
  double change = 0;
  double old_size = 0;
  double new_size = 0;
  double resized = before.n_elem == now.n_elem ? 0 : 1;
  double changed = same_bits(before, now) ? 0 : 1;
  const Index count = resized > 0 ? 0 : now.n_elem;
#pragma omp simd reduction(+ : change, old_size, new_size)
  for (Index i = 0; i < count; ++i) {
    change += std::abs(now[i] - before[i]) * weight(i);
    old_size += std::abs(before[i]) * weight(i);
    new_size += std::abs(now[i]) * weight(i);
  }
  ranks.add_up(change, old_size, new_size, resized, changed);
  if (resized > 0) return std::nullopt;
  if (!(change > 0 && old_size > 0)) return CurvatureDrift{.same_bits = changed == 0};
  return CurvatureDrift{change / old_size, new_size / old_size};
}

}  // namespace

// Steps along a path are short and smooth, so a few thousand entries show how all of them change.
arma::mat LinearHessian::watched(const arma::mat& all) const {
  // They are taken by cache lines: one from each stretch of the entries.
  constexpr Index kLines = 256;
  constexpr Index kLine = 8;
  const Index stretch = evaluator_.design().on_path() ? all.n_elem / kLines : 0;
  if (stretch < 2 * kLine) return all;
  arma::mat some(kLine, kLines, arma::fill::none);
  for (Index k = 0; k < kLines; ++k) {
    const auto start =
        static_cast<Index>(hashed_fraction(k) * static_cast<double>(stretch - kLine));
    std::copy_n(all.memptr() + k * stretch + start, kLine, some.colptr(k));
  }
  return some;
}

StepOutcome LinearHessian::learn(const SampleTerms& at, const HessianRequest& request) {
  // The curvatures along a step count as steady if they changed by less than this share.
  constexpr double kSteady = 0.05;
  constexpr double kSumRounding = 1e-12;
  StepOutcome step{request.model_error, request.step_length};
  arma::mat prediction = watched(at.prediction);
  arma::mat curvature = watched(at.curvature);
  const auto squared_move = [&](Index i) {
    const double move = prediction[i] - last_prediction_[i];
    return move * move;
  };
  const std::optional<CurvatureDrift> drift =
      draws_ > 0 ? curvature_drift(at.ranks, last_curvature_, curvature, squared_move)
                 : std::nullopt;
  if (drift) {
    constant_curvature_ =
        drift->same_bits &&
        std::abs(at.total_curvature - last_total_curvature_) <= kSumRounding * at.total_curvature;
    factor_ =
        FallingCurvature::factor(step, drift->ratio, at.total_curvature / last_total_curvature_);
    step.blames_hessian = step.poor_model() && (just_drawn_ || constant_curvature_) &&
                          levenberg_.is_slight() && drift->change < kSteady;
  }
  accuracy_.observe(step);
  if (at.coupling.n_cols > 0) {
    accuracy_.observe_cancellation(at.total_curvature * static_cast<double>(at.coupling.n_cols) /
                                   at.ranks.total(arma::accu(at.curvature)));
  }
  levenberg_.observe(step);
  trust_.observe(step);
  last_prediction_ = std::move(prediction);
  last_curvature_ = std::move(curvature);
  last_total_curvature_ = at.total_curvature;
  just_drawn_ = false;
  std::visit(
      [&](const auto& last) {
        if constexpr (requires { last.passes(); }) column_passes_ = last.passes();
      },
      current_);
  return step;
}

HessianCounts LinearHessian::counts(const SampleTerms& at, const arma::uvec& coordinates,
                                    bool exact) const {
  const Design& design = evaluator_.design();
  double entries = 0;
  for (const Index coordinate : coordinates) entries += design.column(coordinate).stored_entries;
  return {.storage = design.costs(),
          .samples = design.total_samples(),
          .outputs = static_cast<double>(evaluator_.outputs()),
          .entries = design.total_viewed_entries(),
          .order = static_cast<double>(coordinates.n_elem),
          .row_length = entries / design.total_samples(),
          .features = static_cast<double>(evaluator_.outputs() == 1
                                              ? coordinates.n_elem
                                              : features_of(design, coordinates).size()),
          .column_passes = column_passes_,
          .bytes = design.budget().hessian(),
          .copy_bytes = design.budget().largest_copy() / 2,
          .level = accuracy_.level(),
          .exact = exact,
          .constant_curvature = constant_curvature_,
          .on_path = design.on_path(),
          .samples_coupled = at.samples_coupled,
          .split_over_ranks = design.ranks().split(),
          .ranks = static_cast<double>(design.ranks().size())};
}

// A Gram matrix serves again unless it was scaled for one step, its model was poor, the curvatures
// have drifted, it has under half the rows now wanted, or its idle slots would slow down each
// product.
bool LinearHessian::gram_serves(const SampleTerms& at, const HessianForm& form,
                                const StepOutcome& step, Index slots, Index needed) const {
  constexpr Index kSpareSlots = 300;
  // Rows grow longer with the subproblem, and are drawn anew once so many times too many.
  constexpr double kOverfill = 1.25;
  const bool cannot_improve = constant_curvature_ && !form.single_precision;
  const double wanted_rows = std::min(form.rows, evaluator_.design().total_samples());
  const auto evenly = [](Index /*i*/) { return 1.0; };
  return drawn_factor_ == 1 && (!step.poor_model() || cannot_improve) &&
         slots <= 2 * needed + kSpareSlots && static_cast<double>(slots) <= form.largest_order &&
         (at.samples_coupled || 2 * drawn_rows_ >= wanted_rows) &&
         std::min(drawn_rows_, evaluator_.design().total_samples()) <= kOverfill * form.most_rows &&
         curvature_drift(at.ranks, last_curvature_, drawn_curvature_, evenly)
                 .value_or(CurvatureDrift{kInfinity})
                 .change <= form.tolerated_drift;
}

RowSample LinearHessian::draw(const SampleTerms& at, const HessianForm& form, bool exact) {
  just_drawn_ = true;
  drawn_factor_ = 1;
  drawn_rows_ = form.rows;
  if (form.gram || form.repeated) drawn_curvature_ = last_curvature_;
  const std::uint64_t seed = draws_++;
  if (at.samples_coupled && form.gram)
    return coupled_rows(evaluator_.loss(), at, form.single_precision);
  const SampleSize wanted{form.rows, leverage_.sampled(at.total_curvature), form.thinning,
                          leverage_.thinned(at.total_curvature),
                          evaluator_.design().total_samples()};
  RowSample sample = draw_rows(at, wanted, exact, seed);
  sample.rounding = form.rounding;
  drawn_factor_ = exact ? 1 : factor_;
  sample.scale *= std::sqrt(drawn_factor_);
  return sample;
}

// What is added to H's diagonal: enough to keep it positive definite in spite of rounding, and then
// the two dampings of rules.hpp.
arma::vec LinearHessian::damping(const SampleTerms& at, const HessianRequest& request,
                                 const arma::vec& diagonal, const HessianForm& form, bool exact,
                                 double height) {
  constexpr double kSingleRidge = 1e-6;
  constexpr double kDoubleRidge = 1e-14;
  // H_jj is at least this share of its guess, where the samples give it no curvature.
  constexpr double kSingleFloor = 1e-8;
  constexpr double kDoubleFloor = 1e-12;
  // Coupled outputs subtract two terms of H, each of about the column's mean square.
  const double cancelled = at.coupling.n_cols > 0 ? 8 * kEpsilon : 0;
  const double ridge = form.single_precision ? kSingleRidge : kDoubleRidge;
  const double floor = form.single_precision ? kSingleFloor : kDoubleFloor;
  const double mu = exact ? 0 : levenberg_.mu();
  const double radius =
      exact || constant_curvature_ ? kInfinity : trust_.radius(height, at.total_curvature);
  const auto spread = [samples =
                           evaluator_.design().total_samples()](const Design::Column& column) {
    return column.largest / column.size * std::sqrt(column.stored_entries / samples);
  };
  arma::vec added(diagonal.n_elem, arma::fill::none);
  // The gains of steps in single variables: in all, and in those that the radius holds back.
  double gain = 0;
  double held_gain = 0;
  for (Index j = 0; j < added.n_elem; ++j) {
    const Design::Column& column = evaluator_.design().column(request.subspace.coordinates[j]);
    const double own = std::abs(diagonal[j]);
    const double guess = request.diagonal_guess[j];
    const double trusted = radius < kInfinity && column.size > 0
                               ? std::abs(request.residual[j]) * column.largest /
                                     (radius * trust_.reach(spread(column)))
                               : 0;
    added[j] = ridge * own + cancelled * column.size * column.size + mu * guess +
               std::max(std::max(floor * guess, trusted) - own, 0.0);
    if (radius < kInfinity) {
      const double own_gain = request.residual[j] * (request.residual[j] / (own + added[j]));
      gain += own_gain;
      held_gain += trusted > own ? own_gain : 0;
    }
  }
  trust_.observe_hold(held_gain / gain);
  return added;
}

void LinearHessian::observe_leverages(const SampleTerms& at, const arma::uvec& coordinates,
                                      const arma::vec& diagonal) {
  std::vector<double> shares;
  for (Index j = 0; j < diagonal.n_elem; j += diagonal.n_elem / LeverageLimit::kColumns + 1) {
    const double largest = evaluator_.design().column(coordinates[j]).largest;
    shares.push_back(std::abs(diagonal[j]) / largest / largest / at.total_curvature);
  }
  leverage_.observe(std::move(shares));
}

template <class T>
Curvature& LinearHessian::in_precision(const SampleTerms& at, const HessianRequest& request,
                                       const HessianForm& form, const StepOutcome& step, bool exact,
                                       double height) {
  const Design& design = evaluator_.design();
  const arma::uvec& coordinates = request.subspace.coordinates;
  const auto damped = [&](auto& curvature) -> Curvature& {
    const arma::vec diagonal = curvature.diagonal();
    arma::vec added = damping(at, request, diagonal, form, exact, height);
    observe_leverages(at, coordinates, diagonal + added);
    curvature.set_damping(std::move(added));
    return curvature;
  };
  // An object of the same form is used again, since fresh memory is slow to touch.
  if (form.repeated) {
    auto* kept = std::get_if<RepeatedHessian<T>>(&current_);
    if (kept == nullptr || kept->is_gram() != form.gram ||
        !gram_serves(at, form, step, kept->slots_for(design, coordinates),
                     coordinates.n_elem / evaluator_.outputs())) {
      if (kept == nullptr) kept = &current_.emplace<RepeatedHessian<T>>();
      kept->restart(design, draw(at, form, exact), form.gram);
    }
    return damped(kept->cover(design, coordinates));
  }
  if (form.shared) {
    auto* shared = std::get_if<SharedCurvature<T>>(&current_);
    if (shared == nullptr) shared = &current_.emplace<SharedCurvature<T>>();
    shared->assign(design, draw(at, form, exact), coordinates);
    return damped(*shared);
  }
  if (!form.gram) {
    auto* columns = std::get_if<ColumnCurvature<T>>(&current_);
    if (columns == nullptr) columns = &current_.emplace<ColumnCurvature<T>>();
    columns->assign(design, draw(at, form, exact), coordinates);
    return damped(*columns);
  }
  auto* gram = std::get_if<GrowingGram<T>>(&current_);
  if (gram != nullptr && design.on_path()) gram->drop_idle(design, coordinates);
  if (gram == nullptr ||
      !gram_serves(at, form, step, gram->slots_for(coordinates), coordinates.n_elem)) {
    if (gram == nullptr) gram = &current_.emplace<GrowingGram<T>>();
    gram->restart(design, draw(at, form, exact));
  }
  return damped(gram->cover(design, coordinates));
}

Curvature& LinearHessian::approximate(const HessianRequest& request, bool exact, double height) {
  const SampleTerms& at = evaluator_.at(request.point.x);
  const StepOutcome step = learn(at, request);
  const arma::uvec& coordinates = request.subspace.coordinates;
  const HessianCounts known = counts(at, coordinates, exact);
  HessianForm form = cheapest_form(known);
  if (const auto once = repeated_form(known); once && repeats_per_output(at, coordinates))
    form = *once;
  if (!form.gram && known.samples < FallingCurvature::kSamplesPerVariable * known.order)
    factor_ = 1;
  return form.single_precision ? in_precision<float>(at, request, form, step, exact, height)
                               : in_precision<double>(at, request, form, step, exact, height);
}

}  // namespace proxnewton
