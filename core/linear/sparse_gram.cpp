#include "core/linear/sparse_gram.hpp"

namespace proxnewton {

template <class T>
void SparseGram<T>::Rows::append(const SketchColumns<T>& z, const Term& term, Index first) {
  const auto for_each_entry = [&](auto visit) {
    run_parts(z.parts, [&](int part) {
      for (Index j = 0; j < z.count; ++j) {
        const Index base = term.joint ? 0 : z.outputs[j] * z.rows;
        const Range some = z.entries(j, part);
        for (Index k = some.begin; k < some.end; ++k) visit(base + z.row_numbers[k], j, k);
      }
    });
  };
  if (first == 0) {
    rows.assign((term.joint ? 1 : z.output_count) * z.rows, {});
    entries.reset(0);
  }
  std::vector<std::uint32_t> added(rows.size());
  for_each_entry([&](Index row, Index /*j*/, Index /*k*/) { ++added[row]; });

  // A row that outgrows its room moves to the end.
  const auto new_room = [&](Index r) -> std::uint32_t {
    const std::uint32_t needed = rows[r].size + added[r];
    return needed > rows[r].room ? needed + needed / 4 + 3 : 0;
  };
  Index end = entries.size();
  Index total = end;
  for (Index r = 0; r < rows.size(); ++r) total += new_room(r);
  entries.resize(total);
  for (Index r = 0; end < total; ++r) {
    const std::uint32_t room = new_room(r);
    if (room == 0) continue;
    std::copy_n(entries.data() + rows[r].start, rows[r].size, entries.data() + end);
    rows[r] = {std::exchange(end, end + room), rows[r].size, room};
  }

  lengths.reset(z.starts.back());
  for_each_entry([&](Index r, Index j, Index k) {
    Row& row = rows[r];
    entries[row.start + row.size] = {static_cast<std::uint32_t>(first + j), term.values[k]};
    lengths[k] = ++row.size;
  });
}

// Adds the rows of the new column j, as far as that column, each times its entry there.
template <class T>
void SparseGram<T>::Rows::add_products(const SketchColumns<T>& z, const Term& term, Index j,
                                       double* sums) const {
  constexpr Index kAhead = 6;
  const Row* own = rows.data() + (term.joint ? 0 : z.outputs[j] * z.rows);
  for (int part = 0; part < z.parts; ++part) {
    const Range some = z.entries(j, part);
    for (Index k = some.begin; k < some.end; ++k) {
      const Index later = z.row_numbers[std::min<Index>(k + kAhead, some.end - 1)];
      const char* ahead = reinterpret_cast<const char*>(entries.data() + own[later].start);
      for (const int bytes : {0, 64, 128}) __builtin_prefetch(ahead + bytes);
      kernels::add(term.sign * term.values[k],
                   std::span(entries.data() + own[z.row_numbers[k]].start, lengths[k]), sums);
    }
  }
}

template <class T>
void SparseGram<T>::fill(const Sketch& sketch, Index first, blas::View<T> gram) {
  Sketch rest = sketch;
  rest.columns.erase(rest.columns.begin(),
                     rest.columns.begin() + static_cast<std::ptrdiff_t>(first));
  newest_ = std::make_unique<SketchColumns<T>>(rest, newest_.get());
  const SketchColumns<T>& z = *newest_;
  terms_.resize(z.terms.size());
  for (Index t = 0; t < terms_.size(); ++t) terms_[t].append(z, z.terms[t], first);
  if (first == 0) centring_ = {};
  if (z.centred_implicitly) centring_.append(z);

  const int parts = threads_for(20 * static_cast<double>(z.starts.back()));
  run_parts(parts, [&](int part) {
    // A run of rows fills a cache line in each column of the result.
    const Index run = std::clamp<Index>(z.count / 16, 1, 16);
    std::vector<double> sums(first + z.count);
    for (Index j = 0; j < z.count; ++j) {
      if (j / run % parts != static_cast<Index>(part)) continue;
      for (Index t = 0; t < terms_.size(); ++t)
        terms_[t].add_products(z, z.terms[t], j, sums.data());
      for (Index i = 0; i <= first + j; ++i) {
        const double centring = z.centred_implicitly ? centring_.centring(i, first + j) : 0;
        gram(first + j, i) = static_cast<T>(std::exchange(sums[i], 0) + centring);
      }
    }
  });
}

template class SparseGram<float>;
template class SparseGram<double>;

}  // namespace proxnewton
