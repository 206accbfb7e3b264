#include "core/linear/hessian/stratified_draw.hpp"

#include "core/numeric/scan.hpp"
#include "core/runtime/parallel.hpp"

namespace proxnewton {
namespace {

// Each block of rows has a line of its own, so that threads can share them.
constexpr Index kRowsPerLine = 32768;

// Nothing branches on a row's fate, which cannot be foreseen. Instead, the points before the place
// L number floor(L), and one more if the point in L's own unit lies before it.
void draw_on_line(const double* sizes, Range rows, double threshold, std::uint64_t first_key,
                  DrawnRows& out) {
  constexpr Index kRun = 512;
  const double rate = 1 / threshold;
  std::array<double, kRun> ends;
  std::array<double, kRun + 2> points;
  std::array<std::int32_t, kRun> drawn, times;
  // The place is `units` + `length`, and `passed` points of the current unit lie before it.
  std::uint64_t units = 0;
  double length = 0;
  std::int32_t passed = 0;
  for_runs(rows, kRun, [&](Range run) {
    const double* own = sizes + run.begin;
    const auto count = static_cast<std::int32_t>(run.size());
    double end = length;
    for (std::int32_t r = 0; r < count; ++r) {
      const double size = std::abs(own[r]);
      ends[r] = end += std::min(1.0, size * rate) * static_cast<int>(size < threshold);
    }
    const auto whole = static_cast<std::int32_t>(end);
    for (std::int32_t k = 0; k <= whole; ++k)
      points[k] = k + hashed_fraction(first_key + units + k);
    std::int32_t found = 0;
    std::int32_t before = passed;
    for (std::int32_t r = 0; r < count; ++r) {
      const auto unit = static_cast<std::int32_t>(ends[r]);
      const std::int32_t now = unit + static_cast<int>(points[unit] < ends[r]);
      const double size = std::abs(own[r]);
      const int certain = static_cast<int>(size >= threshold);
      drawn[found] = r;
      times[found] = now - before;
      found += static_cast<int>(now > before) | certain;
      before = now;
    }
    for (std::int32_t k = 0; k < found; ++k) {
      out.rows.push_back(run.begin + drawn[k]);
      out.weights.push_back(std::max(times[k], 1) *
                            std::max(threshold / std::abs(own[drawn[k]]), 1.0));
    }
    units += whole;
    length = end - whole;
    passed = before - whole;
  });
}

DrawnRows rows_of_some_size(std::span<const double> sizes) {
  DrawnRows all{std::vector<Index>(sizes.size()), {}};
  Index count = 0;
  for (Index i = 0; i < sizes.size(); ++i) {
    all.rows[count] = i;
    count += static_cast<Index>(std::abs(sizes[i]) > 0);
  }
  all.rows.resize(count);
  all.weights.assign(count, 1);
  return all;
}

}  // namespace

DrawnRows stratified_draw(std::span<const double> sizes, double threshold, std::uint64_t seed) {
  constexpr int kBitsPerSeed = 40;
  constexpr double kWorkPerRow = 4;
  if (!(threshold >= std::numeric_limits<double>::min())) return rows_of_some_size(sizes);
  const Index lines = (sizes.size() + kRowsPerLine - 1) / kRowsPerLine;
  const int parts = threads_for(kWorkPerRow * static_cast<double>(sizes.size()));
  std::vector<DrawnRows> shares(parts);
  run_parts(parts, [&](int part) {
    const Range some = share(lines, part, parts);
    const Range rows{some.begin * kRowsPerLine,
                     std::min<Index>(some.end * kRowsPerLine, sizes.size())};
    // Room that is not touched costs nothing.
    DrawnRows own;
    own.rows.reserve(part == 0 ? sizes.size() : rows.size());
    own.weights.reserve(own.rows.capacity());
    for_runs(rows, kRowsPerLine, [&](Range line) {
      draw_on_line(sizes.data(), line, threshold, (seed << kBitsPerSeed) + line.begin, own);
    });
    shares[part] = std::move(own);
  });
  DrawnRows& all = shares[0];
  for (int part = 1; part < parts; ++part) {
    all.rows.insert(all.rows.end(), shares[part].rows.begin(), shares[part].rows.end());
    all.weights.insert(all.weights.end(), shares[part].weights.begin(), shares[part].weights.end());
  }
  return std::move(all);
}

}  // namespace proxnewton
