#include "core/linear/hessian/split_hessian.hpp"

#include <numeric>

namespace proxnewton {
namespace {

// Turns this rank's entries into those of all ranks, column by column and within that rank by rank.
// `lengths` has each column's count of entries, for one rank after the other. It works in place, on
// a run of columns at a time from the last, so that no second copy is held.
template <class Item, class T>
void gather_entries(const Ranks& ranks, const CompactColumns<T>& z,
                    const std::vector<Index>& lengths, Buffer<Item>& entries) {
  constexpr Index kEntriesPerRound = Index{1} << 20;
  Index own = 0;
  for (Index k = 0; k < z.ends.size(); ++k) {
    const Index length = z.ends[k] - z.starts[k];
    const Item* from = entries.data() + z.starts[k];
    if (own < z.starts[k]) std::copy(from, from + length, entries.data() + own);
    own += length;
  }
  Index total = std::accumulate(lengths.begin(), lengths.end(), Index{0});
  entries.resize(own);
  entries.resize(total);
  for (Index first = z.count; first > 0;) {
    const Index end = first;
    const Index own_end = own;
    for (const Index total_end = total; first > 0 && total_end - total < kEntriesPerRound;) {
      --first;
      own -= lengths[ranks.rank() * z.count + first];
      for (Index k = first; k < lengths.size(); k += z.count) total -= lengths[k];
    }
    const std::vector<std::string> parts = ranks.gather(
        {reinterpret_cast<const char*>(entries.data() + own), (own_end - own) * sizeof(Item)});
    std::vector<std::size_t> taken(parts.size());
    char* to = reinterpret_cast<char*>(entries.data() + total);
    for (Index j = first; j < end; ++j) {
      for (Index rank = 0; rank < parts.size(); ++rank) {
        const std::size_t bytes = lengths[rank * z.count + j] * sizeof(Item);
        to = std::copy_n(parts[rank].data() + taken[rank], bytes, to);
        taken[rank] += bytes;
      }
    }
  }
}

// Cuts each column anew, so that threads can share a product.
template <class T>
void cut_into_parts(const std::vector<Index>& lengths, CompactColumns<T>& z) {
  z.parts = threads_for(kSparseColumnCosts.pass_per_entry *
                        static_cast<double>(z.terms[0].values.size()));
  z.starts.assign(1, 0);
  for (Index j = 0; j < z.count; ++j) {
    const Index begin = z.starts.back();
    Index length = 0;
    for (Index k = j; k < lengths.size(); k += z.count) length += lengths[k];
    for (int part = 0; part < z.parts; ++part) {
      Index before = share(z.rows, part, z.parts).end;
      if (!z.dense) {
        const std::uint32_t* numbers = z.row_numbers.data() + begin;
        before = std::lower_bound(numbers, numbers + length, before) - numbers;
      }
      z.starts.push_back(begin + before);
    }
  }
  z.ends.assign(z.starts.begin() + 1, z.starts.end());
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
void gather_sample(const Ranks& ranks, CompactColumns<T>& z) {
  if (!ranks.split()) return;
  const std::vector<Index> rows = ranks.joined<Index>({z.rows});
  z.rows = std::accumulate(rows.begin(), rows.end(), Index{0});
  require_compact_size(z.rows, z.count);
  std::vector<Index> lengths(z.count);
  for (Index k = 0; k < z.ends.size(); ++k) lengths[k / z.parts] += z.ends[k] - z.starts[k];
  lengths = ranks.joined(lengths);

  for (auto& term : z.terms) gather_entries(ranks, z, lengths, term.values);
  if (!z.dense) {
    const Index above = std::accumulate(rows.begin(), rows.begin() + ranks.rank(), Index{0});
    for (Index k = 0; k < z.ends.size(); ++k) {
      for (Index place = z.starts[k]; place < z.ends[k]; ++place) z.row_numbers[place] += above;
    }
    gather_entries(ranks, z, lengths, z.row_numbers);
  }
  cut_into_parts(lengths, z);
  if (z.centred_implicitly) {
    ranks.sum(entries_of(z.cross));
    ranks.sum(entries_of(z.constant_gram));
  }
}

template void sum_gram(const Ranks&, Index, blas::View<float>);
template void sum_gram(const Ranks&, Index, blas::View<double>);
template void gather_sample(const Ranks&, CompactColumns<float>&);
template void gather_sample(const Ranks&, CompactColumns<double>&);

}  // namespace proxnewton
