#include "core/graph/tile_pass.hpp"

#include <atomic>

#include "core/kernels/kernels.hpp"

namespace proxnewton {

double correlation_error(Index samples) {
  // One rounding more covers underflow, and the errors of the columns' lengths.
  return std::expm1(static_cast<double>(samples + 3) * 0x1p-24);
}

TilePass::TilePass(const CentredSamples& samples, PairList& list, const Ranks& ranks)
    : samples_(samples), list_(list), ranks_(ranks) {
  // Enough for a thread to be seldom idle, and few enough to show progress.
  constexpr double kTilesPerThread = 24;
  tiles_per_rank_ = static_cast<Index>(kTilesPerThread * ranks.largest(threads_for(kInfinity)));
  if (done()) return;
  // Products of smaller entries would be denormal, which is slow.
  constexpr double kNegligible = 1e-18;
  const Index count = samples.count();
  units_ = Buffer<float>(count * samples.order());
  for_shares(samples.order(), static_cast<double>(count), [&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) {
      const double factor = samples.variance(j) > 0 ? 1 / samples.deviation(j) : 0;
      const double* from = samples.column(j);
      for (Index i = 0; i < count; ++i) {
        const double entry = factor * from[i];
        units_[i + j * count] = std::abs(entry) < kNegligible ? 0 : static_cast<float>(entry);
      }
    }
  });
}

Index TilePass::tile_count(Index order) {
  const Index strips = (order + kSide - 1) / kSide;
  return strips * (strips + 1) / 2;
}

double TilePass::share_done() const {
  return static_cast<double>(list_.tiles) / static_cast<double>(tile_count(samples_.order()));
}

void TilePass::advance() {
  const auto ranks = static_cast<Index>(ranks_.size());
  const Index end = std::min(list_.tiles + ranks * tiles_per_rank_, tile_count(samples_.order()));
  const int parts = std::min(threads_for(kInfinity), static_cast<int>(end - list_.tiles));
  std::vector<std::vector<ListedPair>> found(parts);
  std::atomic<Index> next = list_.tiles + static_cast<Index>(ranks_.rank());
  run_parts(parts, [&](int part) {
    Buffer<float> room(kSide * kSide);
    for (Index tile = next.fetch_add(ranks); tile < end; tile = next.fetch_add(ranks)) {
      scan(tile, room.data(), found[part]);
    }
  });
  std::vector<ListedPair> own;
  for (const auto& some : found) own.insert(own.end(), some.begin(), some.end());
  if (ranks_.split()) own = ranks_.joined(own);
  list_.pairs.insert(list_.pairs.end(), own.begin(), own.end());
  list_.tiles = end;
  if (!done()) return;
  units_ = {};
  std::sort(list_.pairs.begin(), list_.pairs.end(), [](const ListedPair& a, const ListedPair& b) {
    return a.column != b.column ? a.column < b.column : a.row < b.row;
  });
}

blas::View<float> TilePass::unit_columns(Range variables) const {
  const Index count = samples_.count();
  return {const_cast<float*>(units_.data()) + variables.begin * count, count, variables.size(),
          count};
}

// Tiles are numbered down each strip of columns, as far as the diagonal, so strip s begins at tile
// s (s + 1) / 2.
void TilePass::scan(Index tile, float* room, std::vector<ListedPair>& found) const {
  const auto strip = static_cast<Index>((std::sqrt(8 * static_cast<double>(tile) + 1) - 1) / 2);
  const auto variables = [&](Index k) {
    return Range{k * kSide, std::min((k + 1) * kSide, samples_.order())};
  };
  const Range rows = variables(tile - strip * (strip + 1) / 2);
  const Range columns = variables(strip);
  const double error = correlation_error(samples_.count());
  // The least correlation at which a pair may be above the threshold. It falls with i and j.
  const auto least = [&](Index i, Index j) {
    return list_.threshold / (samples_.deviation(i) * samples_.deviation(j)) - error;
  };
  if (least(rows.end - 1, columns.end - 1) > 1) return;
  blas::multiply<float>(1, unit_columns(rows).t(), unit_columns(columns), 0,
                        {room, rows.size(), columns.size(), rows.size()});
  std::array<std::uint32_t, kSide> places;
  for (Index j = columns.begin; j < columns.end; ++j) {
    const float* correlations = room + (j - columns.begin) * rows.size();
    const float band =
        std::nextafter(static_cast<float>(std::min(least(rows.end - 1, j), 2.0)), -2.0F);
    const Index count =
        kernels::find_outside(correlations, {-band, band}, nullptr,
                              std::min<Index>(rows.end, j) - rows.begin, places.data());
    for (Index k = 0; k < count; ++k) {
      const Index i = rows.begin + places[k];
      if (std::abs(correlations[places[k]]) <= least(i, j)) continue;
      found.push_back(
          {static_cast<std::uint32_t>(i), static_cast<std::uint32_t>(j), correlations[places[k]]});
    }
  }
}

}  // namespace proxnewton
