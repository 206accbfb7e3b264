#pragma once

#include "core/data/sample/selection.hpp"

namespace proxnewton {

// Copying an entry into a panel, in the units of threads_for().
inline constexpr double kGatherWork = 3;

// Writes column j of a panel that has rows. value(i) is the stored column's entry in row i.
template <class Value>
void gather_column(const PanelRequest& request, Index j, Panel panel, Value value) {
  const ChosenColumn chosen = request.columns[j];
  const double* factors = &request.factors(0, chosen.output);
  const Index* rows = request.rows.data();
  const Index count = request.rows.size();
  const auto write = [&]<class T>(T* out, auto row) {
#pragma omp simd
    for (Index r = 0; r < count; ++r) {
      out[r] = static_cast<T>((value(row(r)) - chosen.centre) * chosen.multiplier * factors[r]);
    }
  };
  std::visit(
      [&](auto view) {
        if (rows[count - 1] - rows[0] == count - 1) {
          write(&view(0, j), [first = rows[0]](Index r) { return first + r; });
        } else {
          write(&view(0, j), [rows](Index r) { return rows[r]; });
        }
      },
      panel);
}

inline void gather_zeros(const PanelRequest& request, Index j, Panel panel) {
  gather_column(request, j, panel, [](Index /*i*/) { return 0.0; });
}

}  // namespace proxnewton
