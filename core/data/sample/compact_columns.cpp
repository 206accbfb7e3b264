#include "core/data/sample/compact_columns.hpp"

#include <bit>
#include <numeric>

#include "core/numeric/scan.hpp"

namespace proxnewton {

void require_compact_size(Index rows, Index columns) {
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
void CompactColumns<T>::assign(const StoredMatrix& x, const Selection& selection) {
  const ChosenRows& chosen = selection.chosen;
  rows = chosen.rows.size();
  count = selection.columns.size();
  require_compact_size(rows, count);
  output_count = chosen.terms[0].factors.n_cols;
  outputs.clear();
  for (const ChosenColumn& column : selection.columns) outputs.push_back(column.output);
  terms.resize(chosen.terms.size());
  for (Index t = 0; t < terms.size(); ++t) {
    terms[t].sign = chosen.terms[t].sign;
    terms[t].joint = chosen.terms[t].joint;
  }
  dense = !x.copy_entries(selection, this);
  centred_implicitly = !dense && selection.centred;
  if (dense) return copy_dense(x, selection);
  apply_factors(chosen);
  if (centred_implicitly) measure_centring(selection);
}

template <class T>
void CompactColumns<T>::allocate() {
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  ends.assign(starts.begin() + 1, starts.end());
  row_numbers.reset(starts.back());
  for (Term& term : terms) term.values.reset(starts.back());
}

template <class T>
void CompactColumns<T>::cut_column(Index j, Index length) {
  const Index begin = starts[j * parts];
  const std::uint32_t* numbers = row_numbers.data() + begin;
  for (int part = 1; part < parts; ++part) {
    const Index before =
        std::lower_bound(numbers, numbers + length, share(rows, part, parts).begin) - numbers;
    starts[j * parts + part] = ends[j * parts + part - 1] = begin + before;
  }
  ends[(j + 1) * parts - 1] = begin + length;
}

template <class T>
void CompactColumns<T>::copy_dense(const StoredMatrix& x, const Selection& selection) {
  parts = threads_for(static_cast<double>(rows * count));
  starts.assign(1, 0);
  for (Index j = 0; j < count; ++j) {
    for (int part = 0; part < parts; ++part)
      starts.push_back(j * rows + share(rows, part, parts).end);
  }
  ends.assign(starts.begin() + 1, starts.end());
  for (Index t = 0; t < terms.size(); ++t) {
    terms[t].values.reset(rows * count);
    x.gather(
        {selection.chosen.rows, selection.columns, whole_view(selection.chosen.terms[t].factors)},
        blas::View<T>{terms[t].values.data(), rows, count, rows});
  }
}

// The first term holds the plain values, so it gets its factors last.
template <class T>
void CompactColumns<T>::apply_factors(const ChosenRows& chosen) {
  const T* plain = terms[0].values.data();
  const std::uint32_t* numbers = row_numbers.data();
  for (Index t = terms.size(); t-- > 0;) {
    const arma::mat& exact = chosen.terms[t].factors;
    const std::vector<T> factors(exact.begin(), exact.end());
    T* scaled = terms[t].values.data();
    for_column_shares([&](Range columns) {
      for (Index j = columns.begin; j < columns.end; ++j) {
        const T* factor = factors.data() + outputs[j] * rows;
        const Range some = entries(j);
#pragma GCC unroll 4
        for (Index k = some.begin; k < some.end; ++k) scaled[k] = plain[k] * factor[numbers[k]];
      }
    });
  }
}

template <class T>
void CompactColumns<T>::for_column_shares(const std::function<void(Range)>& task) const {
  const auto work_before = [&](Index j) { return starts[j * parts] + kEntriesPerColumn * j; };
  const auto first_column = [&](int part) {
    const Index work = share(work_before(count), part, parts).begin;
    Index j = 0;
    for (Index step = std::bit_floor(count); step > 0; step /= 2) {
      if (j + step <= count && work_before(j + step) <= work) j += step;
    }
    return j;
  };
  run_parts(parts, [&](int part) { task({first_column(part), first_column(part + 1)}); });
}

template <class T>
void CompactColumns<T>::measure_centring(const Selection& selection) {
  centres.set_size(count);
  for (Index j = 0; j < count; ++j) {
    centres[j] = selection.columns[j].centre * selection.columns[j].multiplier;
  }
  cross.zeros(output_count, count);
  constant_gram.zeros(output_count, output_count);
  for (Index t = 0; t < terms.size(); ++t) {
    const Term& term = terms[t];
    const arma::mat& factors = selection.chosen.terms[t].factors;
    const arma::mat gram = factors.t() * factors;
    constant_gram += term.sign * (term.joint ? gram : arma::mat(arma::diagmat(gram)));
    const std::vector<T> rounded(factors.begin(), factors.end());
    for_column_shares([&](Range some) {
      for (Index j = some.begin; j < some.end; ++j) {
        for (Index k = 0; k < output_count; ++k) {
          if (!term.joint && k != outputs[j]) continue;
          cross.at(k, j) += term.sign * dot(term, j, rounded.data() + k * rows);
        }
      }
    });
  }
}

template struct CompactColumns<float>;
template struct CompactColumns<double>;

}  // namespace proxnewton
