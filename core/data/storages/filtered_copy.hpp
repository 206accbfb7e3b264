// Compact copies from storages that are read row by row.
#pragma once

#include "core/data/sample/compact_columns.hpp"

namespace proxnewton {

// For each stored column, the chosen columns that stand on it: one per output, in a linked list.
struct ChosenLists {
  ChosenLists(std::span<const ChosenColumn> columns, Index stored_columns)
      : first(stored_columns, -1), next(columns.size(), -1) {
    for (Index j = 0; j < columns.size(); ++j) {
      if (columns[j].place == kNowhere) continue;
      next[j] = std::exchange(first[columns[j].place], static_cast<std::int32_t>(j));
      has_lists |= next[j] >= 0;
    }
  }

  // A count for each chosen column, from one for each stored column.
  std::vector<std::uint32_t> spread(const std::vector<std::uint32_t>& counts) const {
    std::vector<std::uint32_t> by_chosen(next.size());
    for (Index place = 0; place < first.size(); ++place) {
      for (std::int32_t j = first[place]; j >= 0; j = next[j]) by_chosen[j] = counts[place];
    }
    return by_chosen;
  }

  std::vector<std::int32_t> first;
  std::vector<std::int32_t> next;
  bool has_lists = false;
};

// A counting sort of the chosen entries by column. Each part of the rows has its own counts. For a
// run of the chosen rows, filter.counts(run) says how many entries each chosen column has, and
// filter.for_each(run, visit) calls visit(r, column, value), with rising r in each column.
template <class Filter, class T>
void copy_filtered(const Filter& filter, const Selection& selection, int parts,
                   CompactColumns<T>& z) {
  z.parts = parts;
  z.starts.assign(z.count * parts + 1, 0);
  run_parts(parts, [&](int part) {
    const std::vector<std::uint32_t> counts = filter.counts(share(z.rows, part, parts));
    for (Index j = 0; j < z.count; ++j) z.starts[j * parts + part + 1] = counts[j];
  });
  z.allocate();
  run_parts(parts, [&](int part) {
    std::vector<std::pair<Index, double>> cursors(z.count);
    for (Index j = 0; j < z.count; ++j) {
      cursors[j] = {z.entries(j, part).begin, selection.columns[j].multiplier};
    }
    std::uint32_t* numbers = z.row_numbers.data();
    T* values = z.terms[0].values.data();
    filter.for_each(share(z.rows, part, parts), [&](Index r, Index j, double value) {
      auto& [place, multiplier] = cursors[j];
      numbers[place] = static_cast<std::uint32_t>(r);
      values[place++] = static_cast<T>(value * multiplier);
    });
  });
}

}  // namespace proxnewton
