#include "core/linear/hessian/split_hessian.hpp"

#include <numeric>

#include "core/linear/hessian/packed_columns.hpp"

namespace proxnewton {
namespace {

template <class Item>
void append_items(std::string& message, const std::vector<Item>& items) {
  message.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item));
}

// Takes them off the front of the message.
template <class Item>
std::vector<Item> take_items(std::string_view& message, Index count) {
  std::vector<Item> items(count);
  message.copy(reinterpret_cast<char*>(items.data()), count * sizeof(Item));
  message.remove_prefix(count * sizeof(Item));
  return items;
}

// Where each column's bytes start, and where the last ends.
std::vector<Index> packed_starts(const std::vector<PackedColumn>& plans) {
  std::vector<Index> starts{0};
  for (const PackedColumn& plan : plans) starts.push_back(starts.back() + plan.bytes());
  return starts;
}

// The message holds the count of rows, each term's factors, each column's plan, and the columns.
// Those go without their factors: then one copy serves all terms, and rounding it cannot make H
// indefinite.
template <class T>
std::string sample_message(const CompactColumns<T>& plain, const ChosenRows& chosen,
                           double rounding) {
  std::vector<T> factors;
  for (const ChosenRows::Term& term : chosen.terms)
    factors.insert(factors.end(), term.factors.begin(), term.factors.end());
  const auto column = [&](Index j) {
    const Range some = plain.entries(j);
    return ColumnEntries<T>{plain.dense ? nullptr : plain.row_numbers.data() + some.begin,
                            {plain.terms[0].values.data() + some.begin, some.size()}};
  };
  std::vector<PackedColumn> plans(plain.count);
  plain.for_column_shares([&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) {
      plans[j] =
          PackedColumn::plan(column(j), factors.data() + plain.outputs[j] * plain.rows, rounding);
    }
  });
  std::string message;
  append_items<Index>(message, {plain.rows});
  append_items(message, factors);
  append_items(message, plans);
  const std::vector<Index> starts = packed_starts(plans);
  const Index head = message.size();
  message.resize(head + starts.back() + PackedColumn::kPadding);
  plain.for_column_shares([&](Range some) {
    for (Index j = some.begin; j < some.end; ++j)
      plans[j].pack(column(j), &message[head + starts[j]]);
  });
  return message;
}

// One rank's message, which must outlive it.
template <class T>
struct ReceivedSample {
  ReceivedSample(std::string_view message, Index factors_per_row, Index columns)
      : rows(take_items<Index>(message, 1)[0]),
        factors(take_items<T>(message, rows * factors_per_row)),
        plans(take_items<PackedColumn>(message, columns)),
        starts(packed_starts(plans)),
        bytes(message.data()) {}

  Index rows;
  std::vector<T> factors;
  std::vector<PackedColumn> plans;
  std::vector<Index> starts;
  const char* bytes;
};

// The factors of all ranks' rows: for each term and then each output, a run of all rows.
template <class T>
std::vector<T> stacked_factors(const std::vector<ReceivedSample<T>>& samples, Index runs) {
  std::vector<T> all;
  for (Index k = 0; k < runs; ++k) {
    for (const ReceivedSample<T>& sample : samples) {
      const T* first = sample.factors.data() + k * sample.rows;
      all.insert(all.end(), first, first + sample.rows);
    }
  }
  return all;
}

// Makes room for all ranks' entries. Each column is whole in its last part, until it is cut.
template <class T>
void lay_out_columns(const std::vector<ReceivedSample<T>>& samples, CompactColumns<T>& z) {
  std::vector<Index> lengths(z.count);
  z.rows = 0;
  for (const ReceivedSample<T>& sample : samples) {
    z.rows += sample.rows;
    for (Index j = 0; j < z.count; ++j) lengths[j] += sample.plans[j].length;
  }
  require_compact_size(z.rows, z.count);
  const Index entries = std::accumulate(lengths.begin(), lengths.end(), Index{0});
  z.parts = threads_for(kSparseColumnCosts.pass_per_entry * static_cast<double>(entries));
  z.starts.assign(1, 0);
  for (const Index length : lengths) {
    const Index begin = z.starts.back();
    for (int part = 1; part < z.parts; ++part)
      z.starts.push_back(begin + (z.dense ? share(z.rows, part, z.parts).begin : 0));
    z.starts.push_back(begin + length);
  }
  z.ends.assign(z.starts.begin() + 1, z.starts.end());
  z.row_numbers.reset(z.dense ? 0 : entries);
  for (auto& term : z.terms) term.values.reset(entries);
}

template <class T>
void unpack_column(const std::vector<ReceivedSample<T>>& samples, const std::vector<T>& factors,
                   Index j, CompactColumns<T>& z) {
  const Range all = z.entries(j);
  std::uint32_t* rows = z.dense ? nullptr : z.row_numbers.data() + all.begin;
  T* plain = z.terms[0].values.data() + all.begin;
  Index done = 0;
  std::uint32_t first_row = 0;
  for (const ReceivedSample<T>& sample : samples) {
    sample.plans[j].unpack(sample.bytes + sample.starts[j], first_row,
                           z.dense ? nullptr : rows + done, plain + done);
    done += sample.plans[j].length;
    first_row += static_cast<std::uint32_t>(sample.rows);
  }
  // The first term holds the plain values, so it gets its factors last.
  for (Index t = z.terms.size(); t-- > 0;) {
    const T* factor = factors.data() + (t * z.output_count + z.outputs[j]) * z.rows;
    T* scaled = z.terms[t].values.data() + all.begin;
    for (Index k = 0; k < done; ++k) scaled[k] = plain[k] * factor[rows == nullptr ? k : rows[k]];
  }
  if (!z.dense) z.cut_column(j, done);
}

}  // namespace

template <class T>
void sum_gram(const Ranks& ranks, Index first, blas::View<T> gram) {
  if (!ranks.split()) return;
  const auto for_each_entry = [&](auto visit) {
    for (Index j = 0; j < gram.columns; ++j) {
      for (Index i = std::max(j, first); i < gram.rows; ++i) visit(gram(i, j));
    }
  };
  Buffer<T> packed((gram.rows * (gram.rows + 1) - first * (first + 1)) / 2);
  for_each_entry([next = packed.data()](T entry) mutable { *next++ = entry; });
  ranks.sum(std::span(packed.data(), packed.size()));
  for_each_entry([next = packed.data()](T& entry) mutable { entry = *next++; });
}

template <class T>
void gather_sample(const Ranks& ranks, const StoredMatrix& x, const Selection& selection,
                   double rounding, CompactColumns<T>& z) {
  const ChosenRows& chosen = selection.chosen;
  const ChosenRows unweighted{chosen.rows, {{arma::ones(arma::size(chosen.terms[0].factors))}}};
  z.assign(x, {unweighted, selection.columns});
  const std::vector<std::string> messages = ranks.gather(sample_message(z, chosen, rounding));

  const Index runs = chosen.terms.size() * z.output_count;
  std::vector<ReceivedSample<T>> samples;
  for (const std::string& message : messages) samples.emplace_back(message, runs, z.count);
  const std::vector<T> factors = stacked_factors(samples, runs);
  z.terms.resize(chosen.terms.size());
  lay_out_columns(samples, z);
  ChosenRows all;
  for (Index t = 0; t < z.terms.size(); ++t) {
    z.terms[t].sign = chosen.terms[t].sign;
    z.terms[t].joint = chosen.terms[t].joint;
    arma::mat& own =
        all.terms.emplace_back(ChosenRows::Term{arma::mat(z.rows, z.output_count)}).factors;
    std::copy_n(factors.data() + t * own.n_elem, own.n_elem, own.begin());
  }
  z.for_column_shares([&](Range some) {
    for (Index j = some.begin; j < some.end; ++j) unpack_column(samples, factors, j, z);
  });
  z.centred_implicitly = !z.dense && selection.centred;
  if (z.centred_implicitly) z.measure_centring({all, selection.columns, true});
}

template void sum_gram(const Ranks&, Index, blas::View<float>);
template void sum_gram(const Ranks&, Index, blas::View<double>);
template void gather_sample(const Ranks&, const StoredMatrix&, const Selection&, double,
                            CompactColumns<float>&);
template void gather_sample(const Ranks&, const StoredMatrix&, const Selection&, double,
                            CompactColumns<double>&);

}  // namespace proxnewton
