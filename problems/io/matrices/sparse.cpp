#include "problems/io/matrices/sparse.hpp"

#include "problems/io/tables/table.hpp"
#include "problems/io/text/numbers.hpp"

namespace proxnewton::files {

DataMatrix to_matrix(SparseParts parts, Index columns) {
  const auto owner = std::make_shared<const SparseParts>(std::move(parts));
  return DataMatrix(SparseRows{columns, owner->starts, owner->indices.view(), owner->values.view()},
                    owner);
}

std::optional<double> parse_value(const Source& source, std::string_view text) {
  if (source.missing().matches(text)) return kMissing;
  const std::optional<double> number = parse_number(text);
  return number && std::isnan(*number) ? std::nullopt : number;
}

std::optional<std::uint32_t> sort_row(std::span<std::uint32_t> indices, double* values) {
  if (!std::is_sorted(indices.begin(), indices.end())) {
    std::vector<std::pair<std::uint32_t, double>> entries(indices.size());
    for (std::size_t k = 0; k < indices.size(); ++k) entries[k] = {indices[k], values[k]};
    std::stable_sort(entries.begin(), entries.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    for (std::size_t k = 0; k < indices.size(); ++k) std::tie(indices[k], values[k]) = entries[k];
  }
  const auto repeated = std::adjacent_find(indices.begin(), indices.end());
  if (repeated == indices.end()) return std::nullopt;
  return *repeated;
}

void require_sparse_shape(const Source& source, Index rows, Index columns, double entries) {
  constexpr double kBytesPerLine = 4 * sizeof(double);
  constexpr double kBytesPerEntry = sizeof(double) + sizeof(std::uint32_t);
  const double lines = kBytesPerLine * (static_cast<double>(rows) + static_cast<double>(columns));
  source.require_memory(lines);
  source.require_bulk(lines + kBytesPerEntry * entries);
}

void drop_sparse_rows(SparseParts& parts, const std::vector<bool>& dropped) {
  std::size_t rows = 0;
  for (std::size_t i = 0, begin = 0; i < dropped.size(); ++i) {
    const std::size_t from = std::exchange(begin, parts.starts[i + 1]);
    if (dropped[i]) continue;
    const std::size_t to = parts.starts[rows];
    if (to < from) {
      std::copy(parts.indices.data() + from, parts.indices.data() + begin,
                parts.indices.data() + to);
      std::copy(parts.values.data() + from, parts.values.data() + begin, parts.values.data() + to);
    }
    parts.starts[++rows] = to + begin - from;
  }
  parts.starts.resize(rows + 1);
  parts.indices.shrink(parts.starts.back());
  parts.values.shrink(parts.starts.back());
}

void drop_unknown_columns(Source& source, SparseParts& parts, Index columns) {
  const std::size_t entries = parts.values.size();
  std::size_t kept = 0;
  for (std::size_t row = 1, k = 0; row < parts.starts.size(); ++row) {
    for (; k < parts.starts[row]; ++k) {
      if (parts.indices[k] >= columns) continue;
      parts.indices[kept] = parts.indices[k];
      parts.values[kept++] = parts.values[k];
    }
    parts.starts[row] = kept;
  }
  parts.indices.shrink(kept);
  parts.values.shrink(kept);
  if (kept < entries) {
    source.note("left out " + counted(entries - kept, "value") + " beyond the model's " +
                counted(columns, "feature"));
  }
}

}  // namespace proxnewton::files
