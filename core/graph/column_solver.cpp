#include "core/graph/column_solver.hpp"

#include <atomic>

namespace proxnewton {

void ColumnSolver::start(Index j, std::span<const kernels::Entry<float>> guess, Index order) {
  for (const std::uint32_t variable : variables_) places_[variable] = kUntouched;
  variables_.clear();
  slots_.clear();
  residual_.clear();
  active_.clear();
  direction_.clear();
  columns_.starts.resize(1);
  columns_.rows.clear();
  columns_.values.clear();
  order_ = order;
  for (const auto& entry : guess) touch(entry.index);
  for (const auto& entry : guess) {
    activate(places_[entry.index]);
    direction_.back() = entry.value;
  }
  own_place_ = places_[j];
  residual_[own_place_] = 1;
  step(1);
  curvature_ = 0;
}

void ColumnSolver::start(Index j, Index order) {
  const kernels::Entry<float> unit{static_cast<std::uint32_t>(j), 1};
  start(j, {&unit, 1}, order);
}

void ColumnSolver::refine(double goal) {
  // Variables join while they hold more than this share of the squared goal.
  constexpr double kFringeShare = 0.5;
  // Far more than any condition number that positive_spectrum() admits would need.
  constexpr Index kMostIterations = 1000000;
  for (Index iteration = 0; iteration < kMostIterations && residual_length() > goal; ++iteration) {
    if (fringe_square_ > kFringeShare * goal * goal) activate_large_residuals();
    turn();
    step();
    if (!(curvature_ > 0)) return;
  }
}

double ColumnSolver::residual_along(std::span<const kernels::Entry<float>> v) const {
  double sum = 0;
  for (const auto& entry : v) {
    const std::uint32_t place = places_[entry.index];
    if (place != kUntouched) sum += entry.value * residual_[place];
  }
  return sum;
}

double ColumnSolver::energy() const {
  double sum = slots_[own_place_].x;
  for (const std::uint32_t place : active_) sum += slots_[place].x * residual_[place];
  return sum;
}

std::uint32_t ColumnSolver::touch(std::uint32_t variable) {
  std::uint32_t& place = places_[variable];
  if (place != kUntouched) return place;
  place = static_cast<std::uint32_t>(variables_.size());
  variables_.push_back(variable);
  return place;
}

void ColumnSolver::activate(std::uint32_t place) {
  const Range column = b_.column(variables_[place]);
  for (Index k = column.begin; k < column.end && b_.rows[k] < order_; ++k) {
    columns_.add(touch(b_.rows[k]), b_.values[k]);
  }
  columns_.end_column();
  slots_.resize(variables_.size());
  residual_.resize(variables_.size());
  slots_[place].active = true;
  active_.push_back(place);
  direction_.push_back(0);
}

// Those above this share of the fringe's mean square hold most of its residual.
void ColumnSolver::activate_large_residuals() {
  constexpr double kShareOfMean = 0.5;
  const auto touched = static_cast<std::uint32_t>(variables_.size());
  const double least =
      kShareOfMean * fringe_square_ / static_cast<double>(touched - active_.size());
  for (std::uint32_t place = 0; place < touched; ++place) {
    if (residual_[place] * residual_[place] >= least && !slots_[place].active) activate(place);
  }
}

// The active residual, made conjugate to the last direction. That stays right as variables join.
void ColumnSolver::turn() {
  double along = 0;
  if (curvature_ > 0) {
    product_.resize(variables_.size());
    for (const std::uint32_t place : active_) along += residual_[place] * product_[place];
    along /= curvature_;
  }
  for (Index a = 0; a < active_.size(); ++a) {
    direction_[a] = residual_[active_[a]] - along * direction_[a];
  }
}

void ColumnSolver::step(std::optional<double> length) {
  product_.assign(variables_.size(), 0);
  double* product = product_.data();
  double* residual = residual_.data();
  const std::uint32_t* rows = columns_.rows.data();
  const double* values = columns_.values.data();
  for (Index a = 0; a < active_.size(); ++a) {
    const double amount = direction_[a];
    product[active_[a]] += amount;
    const Range column = columns_.column(a);
    for (Index k = column.begin; k < column.end; ++k) product[rows[k]] += amount * values[k];
  }
  double slope = 0;
  double curvature = 0;
  for (Index a = 0; a < active_.size(); ++a) {
    slope += direction_[a] * residual[active_[a]];
    curvature += direction_[a] * product[active_[a]];
  }
  curvature_ = curvature;
  const double t = length.value_or(curvature > 0 ? slope / curvature : 0);
  const Index touched = variables_.size();
  double square = 0;
#pragma omp simd reduction(+ : square)
  for (Index place = 0; place < touched; ++place) {
    residual[place] -= t * product[place];
    square += residual[place] * residual[place];
  }
  double active_square = 0;
  for (Index a = 0; a < active_.size(); ++a) {
    slots_[active_[a]].x += t * direction_[a];
    active_square += residual[active_[a]] * residual[active_[a]];
  }
  active_square_ = active_square;
  fringe_square_ = active_.size() == touched ? 0 : std::max(square - active_square, 0.0);
}

void for_each_column(const SquareColumns<double>& b, std::string_view stage,
                     const StageListener& listener,
                     const std::function<void(ColumnSolver&, Index, int)>& task) {
  constexpr Index kRun = 32;
  // A column takes at least about this many operations per entry of one of B's.
  constexpr double kWorkPerEntry = 100;
  const Index order = b.order();
  std::atomic<Index> next = 0;
  run_parts(threads_for(kWorkPerEntry * static_cast<double>(order + b.size())), [&](int part) {
    ColumnSolver solver(b);
    try {
      for (Index first = next.fetch_add(kRun); first < order; first = next.fetch_add(kRun)) {
        if (part == 0) listener(stage, static_cast<double>(first) / static_cast<double>(order));
        for (Index j = first; j < std::min(first + kRun, order); ++j) task(solver, j, part);
      }
    } catch (...) {
      next = order;
      throw;
    }
  });
}

}  // namespace proxnewton
