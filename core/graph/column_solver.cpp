#include "core/graph/column_solver.hpp"

#include <atomic>
#include <bit>

namespace proxnewton {

ColumnSolver::ColumnSolver(const SquareColumns<double>& b)
    : b_(b),
      places_(b.order(), kUntouched),
      variables_(b.order() + 1),
      x_(b.order()),
      residual_(b.order()),
      product_(b.order()),
      is_active_(b.order()) {}

void ColumnSolver::start(Index j, std::span<const kernels::Entry<float>> guess, Index order) {
  for (Index place = 0; place < touched_; ++place) places_[variables_[place]] = kUntouched;
  for (const Active& each : active_) x_[each.place] = is_active_[each.place] = 0;
  std::fill_n(residual_.begin(), touched_, 0);
  std::fill_n(product_.begin(), touched_, 0);
  touched_ = 0;
  active_.clear();
  rows_.resize(0);
  order_ = order;
  for (const auto& entry : guess) {
    activate(touch(entry.index));
    active_.back().direction = entry.value;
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
  // The fringe may keep this share of the squared goal, and at least the second share of its own
  // square. What joins brings new variables into the fringe, so taking all would waste work.
  constexpr double kShareOfGoal = 0.6;
  constexpr double kLeastShare = 0.1;
  // Far more than any condition number that positive_spectrum() admits would need.
  constexpr Index kMostIterations = 1000000;
  for (Index iteration = 0; iteration < kMostIterations && residual_length() > goal; ++iteration) {
    const double kept = std::max(kShareOfGoal * goal * goal, kLeastShare * fringe_square_);
    if (fringe_square_ > kept) activate_largest(fringe_square_ - kept);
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

double ColumnSolver::largest_residual() const {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (Index place = 0; place < touched_; ++place) {
    largest = std::max(largest, std::abs(residual_[place]));
  }
  return largest;
}

double ColumnSolver::energy() const {
  double sum = x_[own_place_];
  for (const Active& each : active_) sum += x_[each.place] * residual_[each.place];
  return sum;
}

// Whether a variable is new cannot be predicted, so this has no branch.
inline std::uint32_t ColumnSolver::touch(std::uint32_t variable) {
  const std::uint32_t count = touched_;
  const std::uint32_t place = std::min(places_[variable], count);
  variables_[count] = variable;
  places_[variable] = place;
  touched_ = count + (place == count ? 1 : 0);
  return place;
}

void ColumnSolver::activate(std::uint32_t place) {
  const Range column = b_.column(variables_[place]);
  const std::uint32_t* rows = b_.rows.data() + column.begin;
  const Index first = rows_.size();
  rows_.resize(first + column.size());
  std::uint32_t size = 0;
  for (; size < column.size() && rows[size] < order_; ++size)
    rows_[first + size] = touch(rows[size]);
  is_active_[place] = 1;
  active_.push_back({place, size, b_.values.data() + column.begin, first});
}

// Activates the fringe's largest residuals, whose squares add up to at least `square`. They are
// ranked by the binary exponents of those squares.
void ColumnSolver::activate_largest(double square) {
  constexpr int kMantissaBits = 52;
  constexpr int kExponents = 32;
  const auto exponent = [](double value) {
    return static_cast<int>(std::bit_cast<std::uint64_t>(value) >> kMantissaBits);
  };
  const auto fringe = [&](std::uint32_t place) {
    return (1 - is_active_[place]) * residual_[place] * residual_[place];
  };
  const int top = exponent(fringe_square_);
  const std::uint32_t count = touched_;
  std::array<double, kExponents> sums{};
  for (std::uint32_t place = 0; place < count; ++place) {
    const double own = fringe(place);
    sums[std::clamp(top - exponent(own), 0, kExponents - 1)] += own;
  }
  int depth = 0;
  while (depth + 1 < kExponents && (square -= sums[depth]) > 0) ++depth;
  for (std::uint32_t place = 0; place < count; ++place) {
    if (exponent(fringe(place)) >= std::max(top - depth, 1)) activate(place);
  }
}

// The active residual, made conjugate to the last direction. That stays right as variables join.
void ColumnSolver::turn() {
  double along = 0;
  if (curvature_ > 0) {
    for (const Active& each : active_) along += residual_[each.place] * product_[each.place];
    along /= curvature_;
  }
  for (Active& each : active_) each.direction = residual_[each.place] - along * each.direction;
}

void ColumnSolver::step(std::optional<double> length) {
  const Index count = touched_;
  double* product = product_.data();
  double* residual = residual_.data();
  std::fill_n(product, count, 0);
  for (const Active& each : active_) {
    const double amount = each.direction;
    const std::uint32_t* rows = rows_.data() + each.first;
    product[each.place] += amount;
    for (Index k = 0; k < each.size; ++k) product[rows[k]] += amount * each.values[k];
  }
  double slope = 0;
  double curvature = 0;
  for (const Active& each : active_) {
    slope += each.direction * residual[each.place];
    curvature += each.direction * product[each.place];
  }
  curvature_ = curvature;
  const double t = length.value_or(curvature > 0 ? slope / curvature : 0);
  double square = 0;
#pragma omp simd reduction(+ : square) simdlen(8)
  for (Index place = 0; place < count; ++place) {
    residual[place] -= t * product[place];
    square += residual[place] * residual[place];
  }
  double active_square = 0;
  for (const Active& each : active_) {
    x_[each.place] += t * each.direction;
    active_square += residual[each.place] * residual[each.place];
  }
  active_square_ = active_square;
  fringe_square_ = active_.size() == count ? 0 : std::max(square - active_square, 0.0);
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
