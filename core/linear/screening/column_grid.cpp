#include "core/linear/screening/column_grid.hpp"

#include "core/numeric/scan.hpp"

namespace proxnewton {
namespace {

// A value may miss its grid point by this share of |origin| + span.
constexpr double kGridRounding = 8 * kEpsilon;

// The least q for which q ratio is an integer, by continued fractions. Above kLargestGridCode where
// there is none. Two fractions with such denominators differ by far more than kNearInteger.
double least_denominator(double ratio) {
  constexpr double kNearInteger = 1e-7;
  double before = 0;
  double q = 1;
  for (double rest = ratio - std::floor(ratio); q <= kernels::kLargestGridCode;) {
    if (std::abs(q * ratio - std::rint(q * ratio)) <= kNearInteger) break;
    const double whole = std::floor(1 / rest);
    rest = 1 / rest - whole;
    before = std::exchange(q, whole * q + before);
  }
  return q;
}

}  // namespace

std::optional<int> ColumnGrid::refine(std::span<const double> values) {
  double span = span_;
  for (const double value : values) span = std::max(span, std::abs(value - grid_.origin));
  if (!(span > 0)) return std::nullopt;
  // The count of steps in the span: the least common denominator of all distances' shares of it.
  double steps = least_denominator(grid_.step / span);
  for (Index i = 0; i < values.size() && steps <= kernels::kLargestGridCode; ++i) {
    steps *= least_denominator(std::abs(values[i] - grid_.origin) / span * steps);
  }
  if (!(steps <= kernels::kLargestGridCode)) return std::nullopt;
  const kernels::Grid finer{grid_.origin, span / steps,
                            kGridRounding * (std::abs(grid_.origin) + span)};
  const double factor = std::rint(grid_.step / finer.step);
  // The earlier values must stay on the grid. The furthest moves the most.
  const double furthest = grid_.step > 0 ? span_ / grid_.step : 0;
  if (!(std::abs(grid_.step - factor * finer.step) * furthest <= finer.tolerance))
    return std::nullopt;
  grid_ = finer;
  span_ = span;
  return static_cast<int>(factor);
}

bool ColumnGrid::append(std::span<const double> values, std::int16_t* codes, Index done) {
  if (!std::exchange(begun_, true)) grid_.origin = values.front();
  if (kernels::round_to_grid(values.data(), values.size(), grid_, codes + done)) return true;
  // Values beyond the span may have fitted since it was measured.
  for (Index i = 0; i < done; ++i) span_ = std::max(span_, std::abs(codes[i]) * grid_.step);
  const std::optional<int> factor = refine(values);
  if (!factor) return false;
  for (Index i = 0; i < done; ++i) codes[i] = static_cast<std::int16_t>(codes[i] * *factor);
  return kernels::round_to_grid(values.data(), values.size(), grid_, codes + done);
}

}  // namespace proxnewton
