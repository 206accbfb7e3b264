#include "core/linear/hessian/column_curvature.hpp"

#include "core/linear/hessian/split_hessian.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

template <class T>
void ColumnCurvature<T>::assign(const Design& design, const RowSample& sample,
                                const arma::uvec& coordinates) {
  const std::vector<ChosenColumn> columns = design.unit_columns(coordinates);
  const Selection selection{sample, columns, design.intercept()};
  if (design.ranks().split()) {
    gather_sample(design.ranks(), design.view(), selection, sample.rounding, z_);
  } else {
    z_.assign(design.view(), selection);
  }
  scales_ = sample.scale * design.column_sizes(coordinates);
  damping_.zeros(z_.count);
  scratch_.clear();
  visits_ = 0;
  viewed_entries_ = design.total_viewed_entries() / design.ranks().size();
  plain_diagonal_.zeros(z_.count);
  z_.for_column_shares([&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) {
      for (const auto& term : z_.terms) {
        T squares = 0;
        const T* values = term.values.data() + z_.entries(j).begin;
        kernels::add_dots({values, 0, 1, z_.entries(j).size()}, values, &squares);
        plain_diagonal_[j] += term.sign * squares;
      }
    }
  });
  for (Index j = 0; j < z_.count; ++j) {
    if (z_.centred_implicitly) plain_diagonal_[j] += z_.centring(j, j);
    plain_diagonal_[j] *= scales_[j] * scales_[j];
  }
}

template <class T>
void ColumnCurvature<T>::add_centring(Index j, double amount, Expansion& out) const {
  if (!z_.centred_implicitly) return;
  out.centres[z_.outputs[j]] += z_.centres[j] * amount;
  for (Index k = 0; k < z_.output_count; ++k) out.cross[k] += z_.cross.at(k, j) * amount;
}

template <class T>
void ColumnCurvature<T>::expand(const arma::vec& step, Expansion& out) {
  out.step = step;
  out.unit = 0;
  out.centres.zeros(z_.output_count);
  out.cross.zeros(z_.output_count);
  out.rows.resize(z_.terms.size());
  for (Index t = 0; t < z_.terms.size(); ++t) {
    out.rows[t].assign(z_.all_rows(z_.terms[t]), 0);
  }
  for (Index j = 0; j < z_.count; ++j)
    out.unit = std::max(out.unit, std::abs(step[j]) * scales_[j]);
  if (out.unit == 0) return;
  const arma::vec amounts = step % scales_ / out.unit;
  run_parts(z_.parts, [&](int part) {
    for_each_nonzero(amounts, [&](Index j) {
      for (Index t = 0; t < z_.terms.size(); ++t) {
        z_.add(static_cast<T>(amounts[j]), z_.terms[t], j, z_.entries(j, part),
               out.rows[t].data() + base(t, j));
      }
      if (part == 0) add_centring(j, amounts[j], out);
    });
  });
  visits_ += static_cast<double>(z_.count) / z_.parts;
}

// (H d)_j.
template <class T>
double ColumnCurvature<T>::entry_of_product(Index j, const Expansion& from) const {
  double sum = 0;
  for (Index t = 0; t < z_.terms.size(); ++t) {
    sum += z_.terms[t].sign * z_.dot(z_.terms[t], j, from.rows[t].data() + base(t, j));
  }
  if (z_.centred_implicitly) {
    const Index output = z_.outputs[j];
    sum -= z_.centres[j] * from.cross[output];
    for (Index k = 0; k < z_.output_count; ++k) {
      sum += (z_.centres[j] * z_.constant_gram.at(k, output) - z_.cross.at(k, j)) * from.centres[k];
    }
  }
  return sum * from.unit * scales_[j] + damping_[j] * from.step[j];
}

template <class T>
arma::vec ColumnCurvature<T>::contract(const Expansion& from) {
  arma::vec out(z_.count, arma::fill::none);
  z_.for_column_shares([&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) out[j] = entry_of_product(j, from);
  });
  visits_ += static_cast<double>(z_.count) / z_.parts;
  return out;
}

template <class T>
arma::vec ColumnCurvature<T>::times(const arma::vec& v) {
  expand(v, temporary_);
  return contract(temporary_);
}

template <class T>
arma::mat ColumnCurvature<T>::block(Index first, Index count) {
  arma::mat out(count, count, arma::fill::zeros);
  std::vector<T>& column = scratch_;
  column.resize(z_.rows);
  for (Index b = 0, j = first; b < count; ++b, ++j) {
    for (const auto& term : z_.terms) {
      z_.add(1, term, j, column.data());
      for (Index a = 0, i = first; a <= b; ++a, ++i) {
        if (!term.joint && z_.outputs[i] != z_.outputs[j]) continue;
        out.at(a, b) += term.sign * z_.dot(term, i, column.data());
      }
      z_.add(-1, term, j, column.data());
    }
    for (Index a = 0, i = first; a <= b; ++a, ++i) {
      const double centring = z_.centred_implicitly ? z_.centring(i, j) : 0;
      out.at(b, a) = out.at(a, b) = (out.at(a, b) + centring) * scales_[i] * scales_[j];
    }
    out.at(b, b) += damping_[j];
  }
  return out;
}

template <class T>
double ColumnCurvature<T>::product(Index j) {
  visits_ += 1;
  return entry_of_product(j, state_);
}

template <class T>
void ColumnCurvature<T>::move(Index j, double delta) {
  visits_ += 1;
  state_.step[j] += delta;
  const double size = std::abs(delta) * scales_[j];
  if (size == 0) return;
  if (state_.unit == 0) state_.unit = size;
  constexpr double kLargestAmount = 1e12;
  if (size > kLargestAmount * state_.unit) return reset(arma::vec(state_.step));
  const double amount = delta * scales_[j] / state_.unit;
  for (Index t = 0; t < z_.terms.size(); ++t) {
    z_.add(static_cast<T>(amount), z_.terms[t], j, state_.rows[t].data() + base(t, j));
  }
  add_centring(j, amount, state_);
}

template <class T>
double ColumnCurvature<T>::update_work(Index first, Index count) const {
  Index entries = count * CompactColumns<T>::kEntriesPerColumn;
  for (Index j = first; j < first + count; ++j) entries += z_.entries(j).size();
  return static_cast<double>(entries);
}

template <class T>
double ColumnCurvature<T>::sweeps_per_model() const {
  constexpr double kSweepsPerCopy = 4;
  return kSweepsPerCopy + viewed_entries_ / update_work(0, z_.count);
}

template class ColumnCurvature<float>;
template class ColumnCurvature<double>;

}  // namespace proxnewton
