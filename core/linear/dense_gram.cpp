// Gram matrices by BLAS, from dense panels of the sketch.
#include "core/kernels/kernels.hpp"
#include "core/linear/sketch.hpp"
#include "core/runtime/buffer.hpp"

namespace proxnewton {
namespace {

// Adds sign Z'Z to the rows from `first` on, a panel of rows at a time.
template <class T>
void add_gram_term(const Sketch& sketch, std::span<const SketchColumn> columns,
                   const RowSample::Term& term, Index first, blas::View<T> gram) {
  const Index count = columns.size();
  const Index fresh = count - first;
  const Index total = sketch.sample.rows.size();
  const Index panels = total * count * sizeof(T) / (Index{6} << 20) + 1;
  const Index height = std::max<Index>((total + panels - 1) / panels, std::min<Index>(total, 384));
  const bool by_rows = sketch.design.view().matrix.storage() == DataMatrix::Storage::kByRows;
  Buffer<T> memory(height * count);
  for (Index top = 0; top < total && fresh > 0; top += height) {
    const Range rows{top, std::min(top + height, total)};
    const blas::View<T> panel{memory.data(), rows.size(), count, by_rows ? count : rows.size(),
                              by_rows};
    gather_rows(sketch, columns, rows, term.factors, panel);
    const auto sign = static_cast<T>(term.sign);
    const blas::View<T> right = panel.part(0, first, rows.size(), fresh).t();
    blas::multiply_by_transpose<T>(sign, right, 1, gram.part(first, first, fresh, fresh));
    if (first == 0) continue;
    blas::multiply<T>(sign, right, panel.part(0, 0, rows.size(), first), 1,
                      gram.part(first, 0, fresh, first));
  }
}

template <class T>
void add_block_diagonal_term(const Sketch& sketch, const RowSample::Term& term, Index first,
                             blas::View<T> gram) {
  for (Index output = 0; output < term.factors.n_cols; ++output) {
    std::vector<Index> slots;
    std::vector<SketchColumn> columns;
    for (Index slot = 0; slot < sketch.columns.size(); ++slot) {
      if (sketch.columns[slot].output != output) continue;
      slots.push_back(slot);
      columns.push_back(sketch.columns[slot]);
    }
    const Index count = slots.size();
    const Index old = std::lower_bound(slots.begin(), slots.end(), first) - slots.begin();
    std::vector<T> memory(count * count);
    const blas::View<T> block{memory.data(), count, count, count};
    add_gram_term(sketch, columns, term, old, block);
    for (Index j = 0; j < count; ++j) {
      for (Index i = std::max(j, old); i < count; ++i) gram(slots[i], slots[j]) += block(i, j);
    }
  }
}

}  // namespace

template <class T>
void fill_dense_gram(const Sketch& sketch, Index first, blas::View<T> gram) {
  for (Index j = 0; j < gram.columns; ++j) {
    const Index top = std::max(j, first);
    std::fill_n(&gram(top, j), gram.rows - top, 0);
  }
  for (const RowSample::Term& term : sketch.sample.terms) {
    if (term.joint) {
      add_gram_term<T>(sketch, sketch.columns, term, first, gram);
    } else {
      add_block_diagonal_term(sketch, term, first, gram);
    }
  }
}

template <class T>
bool KeptPanel<T>::fits(const Sketch& sketch) {
  const auto bytes =
      static_cast<double>(sketch.sample.rows.size() * sketch.columns.size() * sizeof(T));
  return sketch.sample.terms.size() == 1 && sketch.sample.terms[0].joint &&
         !sketch.design.sparse() && bytes > 0 && bytes <= std::max(30e6, sketch.design.bytes() / 6);
}

template <class T>
blas::View<T> KeptPanel<T>::gather(const Sketch& sketch, Index first, const arma::mat& factors) {
  const Index rows = sketch.sample.rows.size();
  const Index count = sketch.columns.size();
  const Index stride = (rows + 15) / 16 * 16;
  if (first == 0) gathered_ = 0;
  values_.resize(stride * gathered_);
  values_.resize(stride * count);
  const blas::View<T> z{values_.data(), rows, count, stride};
  gather_rows<T>(sketch, std::span(sketch.columns).subspan(gathered_), {0, rows}, factors,
                 z.part(0, gathered_, rows, count - gathered_));
  gathered_ = count;
  return z;
}

template <class T>
void KeptPanel<T>::fill_gram(const Sketch& sketch, Index first, blas::View<T> gram) {
  const blas::View<T> z = gather(sketch, first, sketch.sample.terms[0].factors);
  const Index rows = z.rows;
  const Index count = z.columns;

  // BLAS copies the old columns first, which only pays against many new ones.
  const Index fresh = count - first;
  const blas::View<T> right = z.part(0, first, rows, fresh).t();
  if (fresh > 48) {
    blas::multiply_by_transpose<T>(1, right, 0, gram.part(first, first, fresh, fresh));
    if (first > 0)
      blas::multiply<T>(1, right, z.part(0, 0, rows, first), 0, gram.part(first, 0, fresh, first));
    return;
  }
  std::vector<T> products(count * fresh);
  for_shares(count, static_cast<double>(rows * (8 + fresh)) / 8, [&](Range some) {
    for (Index top = 0; top < rows; top += 2048) {
      const kernels::Lines<T> all{z.data + top, z.stride, count, std::min<Index>(2048, rows - top)};
      kernels::add_cross_dots(all.part(some.begin, some.size()), all.part(first, fresh),
                              products.data() + some.begin, count);
    }
  });
  for (Index j = 0; j < count; ++j) {
    for (Index k = 0; k < fresh; ++k) gram(first + k, j) = products[j + k * count];
  }
}

// Member by member, since coupled_gram.cpp has another, and the two may be compiled as one file.
template bool KeptPanel<float>::fits(const Sketch&);
template bool KeptPanel<double>::fits(const Sketch&);
template void KeptPanel<float>::fill_gram(const Sketch&, Index, blas::View<float>);
template void KeptPanel<double>::fill_gram(const Sketch&, Index, blas::View<double>);
template blas::View<float> KeptPanel<float>::gather(const Sketch&, Index, const arma::mat&);
template blas::View<double> KeptPanel<double>::gather(const Sketch&, Index, const arma::mat&);

template void fill_dense_gram(const Sketch&, Index, blas::View<float>);
template void fill_dense_gram(const Sketch&, Index, blas::View<double>);

}  // namespace proxnewton
