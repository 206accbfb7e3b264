#include "core/linear/sketch_columns.hpp"

#include <numeric>

#include "core/kernels/sparse.hpp"
#include "core/linear/column_writer.hpp"
#include "core/linear/row_filter.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

void require_sketch_size(Index rows, Index columns) {
  if (std::max(rows, columns) > std::numeric_limits<std::int32_t>::max()) {
    throw InputError("a Hessian on more than 2147483647 rows or columns is past the limit");
  }
}

void Centring::append(const Centring& more) {
  outputs.insert(outputs.end(), more.outputs.begin(), more.outputs.end());
  centres.insert_rows(centres.n_rows, more.centres);
  cross.insert_cols(cross.n_cols, more.cross);
  constant_gram = more.constant_gram;
}

template <class T>
SketchColumns<T>::SketchColumns(const Sketch& sketch, SketchColumns* spare)
    : rows(sketch.sample.rows.size()),
      count(sketch.columns.size()),
      dense(!sketch.design.sparse()),
      output_count(sketch.sample.terms[0].factors.n_cols),
      centred_implicitly(!dense && sketch.design.intercept()) {
  require_sketch_size(rows, count);
  const ColumnView& view = sketch.design.view();
  // Storage by columns is read in the sketch's columns alone.
  double entries_read = view.sparse_columns ? 0 : view.entries;
  for (const SketchColumn& column : sketch.columns)
    entries_read += view.sparse_columns ? column.stored_entries : 0;
  const double row_length =
      dense ? static_cast<double>(count)
            : entries_read / static_cast<double>(std::max<Index>(view.matrix.rows(), 1));
  parts = threads_for(row_length * static_cast<double>(rows));
  starts.assign(count * parts + 1, 0);
  for (const RowSample::Term& term : sketch.sample.terms) {
    terms.push_back({{}, term.sign, term.joint});
  }
  if (spare != nullptr) {
    row_numbers = std::move(spare->row_numbers);
    terms[0].values = std::move(spare->terms[0].values);
  }
  for (const SketchColumn& column : sketch.columns) outputs.push_back(column.output);
  if (dense) {
    copy_dense(sketch);
  } else if (view.sparse_columns) {
    copy_columns(sketch);
  } else {
    copy_sparse(sketch);
  }
  if (centred_implicitly) measure_centring(sketch);
}

template <class T>
void SketchColumns<T>::copy_dense(const Sketch& sketch) {
  for (Index j = 0; j < count; ++j) {
    for (int part = 0; part < parts; ++part) {
      starts[j * parts + part + 1] = j * rows + share(rows, part, parts).end;
    }
  }
  ends.assign(starts.begin() + 1, starts.end());
  for (Index t = 0; t < terms.size(); ++t) {
    terms[t].values.reset(rows * count);
    gather_rows<T>(sketch, sketch.columns, {0, rows}, sketch.sample.terms[t].factors,
                   {terms[t].values.data(), rows, count, rows});
  }
}

template <class T>
void SketchColumns<T>::copy_sparse(const Sketch& sketch) {
  const RowFilter filter(sketch);
  std::vector<std::vector<RowFilter::Hit>> hits(parts);
  run_parts(parts, [&](int part) {
    std::vector<std::uint32_t> counts(count);
    if (filter.hits_are_rare()) {
      hits[part] = filter.hits(sketch.sample.rows, share(rows, part, parts));
      for (const RowFilter::Hit& hit : hits[part]) ++counts[hit.column];
    } else {
      counts = filter.counts(sketch.sample.rows, share(rows, part, parts));
    }
    for (Index j = 0; j < count; ++j) starts[j * parts + part + 1] = counts[j];
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  ends.assign(starts.begin() + 1, starts.end());
  row_numbers.reset(starts.back());
  for (Term& term : terms) term.values.reset(starts.back());
  run_parts(parts, [&](int part) {
    ColumnWriter<T> writer(count, row_numbers.data(), terms[0].values.data());
    for (Index j = 0; j < count; ++j)
      writer.open(j, starts[j * parts + part], sketch.columns[j].multiplier);
    if (filter.hits_are_rare()) {
      for (const RowFilter::Hit& hit : hits[part]) writer.put(hit.column, hit.row, hit.value);
    } else {
      filter.for_each(sketch.sample.rows, share(rows, part, parts),
                      [&](Index r, Index j, double value) { writer.put(j, r, value); });
    }
    writer.close();
    apply_factors(sketch, part);
  });
}

// Each part of a column has room for all of its stored entries, and may use less.
template <class T>
void SketchColumns<T>::copy_columns(const Sketch& sketch) {
  const ColumnView& view = sketch.design.view();
  const SparseColumns& x = *view.sparse_columns;
  const std::vector<Index>& sampled = sketch.sample.rows;
  std::vector<std::int32_t> numbers(view.matrix.rows(), -1);
  for (Index r = 0; r < rows; ++r) numbers[sampled[r]] = static_cast<std::int32_t>(r);
  std::vector<Range> sources(count * parts);
  for (Index k = 0; k < sources.size() && rows > 0; ++k) {
    const Index place = sketch.columns[k / parts].place;
    const Range run = share(rows, static_cast<int>(k % parts), parts);
    if (place != Design::kNowhere && run.size() > 0) {
      sources[k] = x.entries(view.column(place), {sampled[run.begin], sampled[run.end - 1] + 1});
    }
    starts[k + 1] = starts[k] + sources[k].size();
  }
  row_numbers.reset(starts.back());
  for (Term& term : terms) term.values.reset(starts.back());
  ends.resize(sources.size());
  run_parts(parts, [&](int part) {
    T* values = terms[0].values.data();
    std::uint32_t* kept = row_numbers.data();
    for (Index j = 0; j < count; ++j) {
      const double multiplier = sketch.columns[j].multiplier;
      Index end = starts[j * parts + part];
      for (Index k = sources[j * parts + part].begin, last = sources[j * parts + part].end;
           k < last; ++k) {
        const std::int32_t number = numbers[x.rows[k]];
        kept[end] = static_cast<std::uint32_t>(number);
        values[end] = static_cast<T>(x.values[k] * multiplier);
        end += number >= 0 ? 1 : 0;
      }
      ends[j * parts + part] = end;
    }
    apply_factors(sketch, part);
  });
}

// The first term holds the plain values, so it gets its factors last.
template <class T>
void SketchColumns<T>::apply_factors(const Sketch& sketch, int part) {
  const T* plain = terms[0].values.data();
  const std::uint32_t* numbers = row_numbers.data();
  for (Index t = terms.size(); t-- > 0;) {
    const arma::mat& exact = sketch.sample.terms[t].factors;
    const std::vector<T> factors(exact.begin(), exact.end());
    T* scaled = terms[t].values.data();
    for (Index j = 0; j < count; ++j) {
      const T* factor = factors.data() + outputs[j] * rows;
      const Range some = entries(j, part);
#pragma GCC unroll 4
      for (Index k = some.begin; k < some.end; ++k) scaled[k] = plain[k] * factor[numbers[k]];
    }
  }
}

template <class T>
void SketchColumns<T>::measure_centring(const Sketch& sketch) {
  centres.set_size(count);
  for (Index j = 0; j < count; ++j) {
    centres[j] = sketch.columns[j].centre * sketch.columns[j].multiplier;
  }
  cross.zeros(output_count, count);
  constant_gram.zeros(output_count, output_count);
  for (Index t = 0; t < terms.size(); ++t) {
    const Term& term = terms[t];
    const arma::mat& factors = sketch.sample.terms[t].factors;
    const arma::mat gram = factors.t() * factors;
    constant_gram += term.sign * (term.joint ? gram : arma::mat(arma::diagmat(gram)));
    const std::vector<T> rounded(factors.begin(), factors.end());
    const double cost = static_cast<double>(starts.back()) / static_cast<double>(count + 1);
    for_shares(count, cost, [&](Range some) {
      for (Index j = some.begin; j < some.end; ++j) {
        for (Index k = 0; k < output_count; ++k) {
          if (!term.joint && k != outputs[j]) continue;
          cross.at(k, j) += term.sign * dot(term, j, rounded.data() + k * rows);
        }
      }
    });
  }
}

template <class T>
T SketchColumns<T>::dot(const Term& term, Index j, int part, const T* v) const {
  const Range some = entries(j, part);
  const T* values = term.values.data() + some.begin;
  if (!dense) return kernels::dot({row_numbers.data() + some.begin, values, some.size()}, v);
  T sum = 0;
  kernels::add_dots({values, 0, 1, some.size()}, v + (some.begin - j * rows), &sum);
  return sum;
}

template <class T>
void SketchColumns<T>::add(T a, const Term& term, Index j, int part, T* v) const {
  const Range some = entries(j, part);
  const T* values = term.values.data() + some.begin;
  if (dense) {
    kernels::add_scaled(a, values, some.size(), v + (some.begin - j * rows));
  } else {
    kernels::add(a, {row_numbers.data() + some.begin, values, some.size()}, v);
  }
}

template struct SketchColumns<float>;
template struct SketchColumns<double>;

}  // namespace proxnewton
