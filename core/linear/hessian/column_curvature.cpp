#include "core/linear/hessian/column_curvature.hpp"

#include "core/linear/hessian/split_hessian.hpp"
#include "core/numeric/scan.hpp"

namespace proxnewton {

template <class T>
void ColumnCurvature<T>::assign(const Design& design, const RowSample& sample,
                                const arma::uvec& coordinates) {
  const std::vector<ChosenColumn> columns = design.unit_columns(coordinates);
  z_.assign(design.view(), {sample, columns, design.intercept()});
  gather_sample(design.ranks(), z_);
  scales_ = sample.scale * design.column_sizes(coordinates);
  damping_.zeros(z_.count);
  scratch_.clear();
  visits_ = 0;
  arma::mat sums(z_.count, z_.parts, arma::fill::zeros);
  run_parts(z_.parts, [&](int part) {
    for (Index j = 0; j < z_.count; ++j) {
      for (const auto& term : z_.terms) {
        T squares = 0;
        const T* values = term.values.data() + z_.entries(j, part).begin;
        kernels::add_dots({values, 0, 1, z_.entries(j, part).size()}, values, &squares);
        sums.at(j, part) += term.sign * squares;
      }
    }
  });
  plain_diagonal_ = arma::sum(sums, 1);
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
        z_.add(static_cast<T>(amounts[j]), z_.terms[t], j, part, out.rows[t].data() + base(t, j));
      }
      if (part == 0) add_centring(j, amounts[j], out);
    });
  });
  visits_ += static_cast<double>(z_.count) / z_.parts;
}

// (H d)_j, from entry j of S'(S d).
template <class T>
double ColumnCurvature<T>::finished(Index j, double sum, const Expansion& from) const {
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
double ColumnCurvature<T>::column_sum(Index j, int part, const Expansion& from) const {
  double sum = 0;
  for (Index t = 0; t < z_.terms.size(); ++t) {
    sum += z_.terms[t].sign * z_.dot(z_.terms[t], j, part, from.rows[t].data() + base(t, j));
  }
  return sum;
}

template <class T>
arma::vec ColumnCurvature<T>::contract(const Expansion& from) {
  arma::mat sums(z_.count, z_.parts, arma::fill::none);
  run_parts(z_.parts, [&](int part) {
    for (Index j = 0; j < z_.count; ++j) {
      sums.at(j, part) = column_sum(j, part, from);
    }
  });
  visits_ += static_cast<double>(z_.count) / z_.parts;
  arma::vec out = arma::sum(sums, 1);
  for (Index j = 0; j < z_.count; ++j) out[j] = finished(j, out[j], from);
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
  double sum = 0;
  for (int part = 0; part < z_.parts; ++part) sum += column_sum(j, part, state_);
  return finished(j, sum, state_);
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

template class ColumnCurvature<float>;
template class ColumnCurvature<double>;

}  // namespace proxnewton
