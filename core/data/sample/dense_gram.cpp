// Gram matrices from dense panels of the data.
#include "core/data/sample/gram_builder.hpp"
#include "core/kernels/kernels.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {
namespace {

// BLAS packs all of Z first, which pays only for more new columns than this.
constexpr Index kFewNewColumns = 48;
// Up to this order it also shares its work badly among threads, so strips of that many are faster.
constexpr Index kSmallGramOrder = 400;

// Adds sign Y'Z to the last rows of the lower triangle: one for each of the few columns of Y.
template <class T>
void add_few_products(blas::View<T> z, blas::View<T> y, T sign, blas::View<T> gram) {
  constexpr Index kRowsInCache = 2048;
  constexpr double kLanes = 8;
  const Index count = z.columns;
  const Index first = count - y.columns;
  std::vector<T> products(count * y.columns);
  const double cost = static_cast<double>(z.rows) * (1 + static_cast<double>(y.columns) / kLanes);
  for_shares(count, cost, [&](Range some) {
    for_runs({0, z.rows}, kRowsInCache, [&](Range rows) {
      const kernels::Lines<T> all{z.data + rows.begin, z.stride, count, rows.size()};
      kernels::add_cross_dots(all.part(some.begin, some.size()),
                              {y.data + rows.begin, y.stride, y.columns, rows.size()},
                              products.data() + some.begin, count);
    });
  });
  for (Index j = 0; j < count; ++j) {
    for (Index i = std::max(j, first); i < count; ++i) {
      gram(i, j) += sign * products[j + (i - first) * count];
    }
  }
}

// Adds sign Z'Z to the rows of the lower triangle from `first` on.
template <class T>
void add_panel_products(blas::View<T> z, Index first, T sign, blas::View<T> gram) {
  const Index fresh = z.columns - first;
  if (fresh <= kFewNewColumns || z.columns <= kSmallGramOrder) {
    return for_runs({first, z.columns}, kFewNewColumns, [&](Range strip) {
      add_few_products(z.part(0, 0, z.rows, strip.end),
                       z.part(0, strip.begin, z.rows, strip.size()), sign, gram);
    });
  }
  const blas::View<T> right = z.part(0, first, z.rows, fresh);
  blas::multiply_by_transpose<T>(sign, right.t(), 1, gram.part(first, first, fresh, fresh));
  if (first == 0) return;
  blas::multiply<T>(sign, right.t(), z.part(0, 0, z.rows, first), 1,
                    gram.part(first, 0, fresh, first));
}

// Writes Z'(C Z) there. C Z is made in double precision, since its parts may cancel.
template <class T>
void write_coupled_products(blas::View<T> z, Index first, const ChosenRows& chosen,
                            blas::View<T> gram) {
  constexpr Index kColumnsPerProduct = 128;
  constexpr Index kColumnsPerCall = 8;
  constexpr Index kColumnsPerRound = 32;
  constexpr double kWorkPerEntry = 10;
  Buffer<T> memory(z.rows * std::min(kColumnsPerProduct, z.columns - first));
  for_runs({first, z.columns}, kColumnsPerProduct, [&](Range run) {
    const blas::View<T> coupled{memory.data(), z.rows, run.size(), z.rows};
    const auto couple = [&](Range few) {
      arma::mat columns(z.rows, few.size(), arma::fill::none);
      for (Index k = 0; k < few.size(); ++k) {
        std::copy_n(z.data + (run.begin + few.begin + k) * z.stride, z.rows, columns.colptr(k));
      }
      columns = chosen.coupling(columns);
      std::copy(columns.begin(), columns.end(), memory.data() + few.begin * z.rows);
    };
    if (chosen.coupling_is_collective) {
      for_runs({0, run.size()}, kColumnsPerRound, couple);
    } else {
      for_shares(run.size(), kWorkPerEntry * static_cast<double>(z.rows),
                 [&](Range some) { for_runs(some, kColumnsPerCall, couple); });
    }
    if (z.rows == 0) return;
    if (run.size() <= kFewNewColumns) {
      return add_few_products<T>(z.part(0, 0, z.rows, run.end), coupled, 1, gram);
    }
    blas::multiply<T>(1, coupled.t(), z.part(0, 0, z.rows, run.end), 0,
                      gram.part(run.begin, 0, run.size(), run.end));
  });
}

template <class T>
class DenseGram : public GramBuilder {
 public:
  explicit DenseGram(double cache_bytes) : cache_bytes_(cache_bytes) {}

  bool fill(const StoredMatrix& x, const Selection& selection, Index first, Panel out) override {
    const auto gram = std::get<blas::View<T>>(out);
    for (Index j = 0; j < gram.columns; ++j) {
      const Index top = std::max(j, first);
      std::fill_n(&gram(top, j), gram.rows - top, 0);
    }
    const ChosenRows& chosen = selection.chosen;
    if (chosen.coupling) {
      write_coupled_products(grow_kept(x, selection, first), first, chosen, gram);
      return true;
    }
    const auto bytes = static_cast<double>(chosen.rows.size() * gram.rows * sizeof(T));
    if (chosen.terms.size() == 1 && chosen.terms[0].joint && bytes > 0 && bytes <= cache_bytes_ &&
        (first == 0 || kept_columns_ == first)) {
      const auto sign = static_cast<T>(chosen.terms[0].sign);
      add_panel_products(grow_kept(x, selection, first), first, sign, gram);
      return true;
    }
    kept_ = {};
    kept_columns_ = 0;
    for (const ChosenRows::Term& term : chosen.terms) {
      (term.joint ? stream : stream_by_outputs)(x, selection, term, first, gram);
    }
    return false;
  }

  bool keep(std::span<const Index> sources) override {
    if (kept_columns_ == 0) return true;
    const Index stride = kept_.size() / std::exchange(kept_columns_, sources.size());
    for (Index j = 0; j < sources.size(); ++j) {
      if (sources[j] == j) continue;
      std::copy_n(kept_.data() + sources[j] * stride, stride, kept_.data() + j * stride);
    }
    kept_.resize(stride * kept_columns_);
    return true;
  }

 private:
  static constexpr Index kAlignment = 16;
  static constexpr Index kPanelBytes = Index{6} << 20;
  static constexpr Index kLeastPanelRows = 384;

  // All of Z, with the columns before `first` from the last call.
  blas::View<T> grow_kept(const StoredMatrix& x, const Selection& selection, Index first) {
    const ChosenRows& chosen = selection.chosen;
    const Index rows = chosen.rows.size();
    const Index stride = round_up(rows, kAlignment);
    kept_columns_ = selection.columns.size();
    kept_.resize(stride * first);
    kept_.resize(stride * kept_columns_);
    const blas::View<T> z{kept_.data(), rows, kept_columns_, stride};
    if (rows == 0) return z;
    x.gather({chosen.rows, selection.columns.subspan(first), whole_view(chosen.terms[0].factors)},
             z.part(0, first, rows, kept_columns_ - first));
    return z;
  }

  // Adds one term, from panels of rows that fit in the cache.
  static void stream(const StoredMatrix& x, const Selection& selection,
                     const ChosenRows::Term& term, Index first, blas::View<T> gram) {
    const std::span<const Index> all_rows = selection.chosen.rows;
    const Index count = selection.columns.size();
    if (count == first) return;
    const Index panels = all_rows.size() * count * sizeof(T) / kPanelBytes + 1;
    const Index height = std::max(all_rows.size() / panels + 1, kLeastPanelRows);
    const Index stride = round_up(std::min<Index>(height, all_rows.size()), kAlignment);
    Buffer<T> memory(stride * count);
    for_runs({0, all_rows.size()}, height, [&](Range rows) {
      const blas::View<T> panel{memory.data(), rows.size(), count, stride};
      x.gather({all_rows.subspan(rows.begin, rows.size()), selection.columns,
                whole_view(term.factors).part(rows.begin, 0, rows.size(), term.factors.n_cols)},
               panel);
      add_panel_products(panel, first, static_cast<T>(term.sign), gram);
    });
  }

  // The same for a block diagonal term, one block at a time.
  static void stream_by_outputs(const StoredMatrix& x, const Selection& selection,
                                const ChosenRows::Term& term, Index first, blas::View<T> gram) {
    for (Index output = 0; output < term.factors.n_cols; ++output) {
      std::vector<Index> slots;
      std::vector<ChosenColumn> columns;
      for (Index slot = 0; slot < selection.columns.size(); ++slot) {
        if (selection.columns[slot].output != output) continue;
        slots.push_back(slot);
        columns.push_back(selection.columns[slot]);
      }
      const Index count = slots.size();
      const Index old = std::lower_bound(slots.begin(), slots.end(), first) - slots.begin();
      std::vector<T> memory(count * count);
      const blas::View<T> block{memory.data(), count, count, count};
      stream(x, {selection.chosen, columns}, term, old, block);
      for (Index j = 0; j < count; ++j) {
        for (Index i = std::max(j, old); i < count; ++i) gram(slots[i], slots[j]) += block(i, j);
      }
    }
  }

  double cache_bytes_;
  Buffer<T> kept_;
  Index kept_columns_ = 0;
};

}  // namespace

std::unique_ptr<GramBuilder> dense_gram_builder(Precision precision, double cache_bytes) {
  if (precision == Precision::kSingle) return std::make_unique<DenseGram<float>>(cache_bytes);
  return std::make_unique<DenseGram<double>>(cache_bytes);
}

}  // namespace proxnewton
