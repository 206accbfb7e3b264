// Gram matrices of sparse columns, by Gustavson's method: row j of Z'Z is the sum of Z's rows, each
// times its entry in column j. That sum stays in the fastest cache.
#include "core/data/sample/compact_columns.hpp"
#include "core/data/sample/gram_builder.hpp"
#include "core/kernels/sparse.hpp"

namespace proxnewton {
namespace {

// One term's Z by rows, which grow as columns are added. Where the term is block diagonal, each
// output has rows of its own.
template <class T>
class GrowingRows {
 public:
  using Term = typename CompactColumns<T>::Term;

  // Takes in the columns of z, numbered from `first` on.
  void append(const CompactColumns<T>& z, const Term& term, Index first) {
    const auto for_each_entry = [&](auto visit) {
      run_parts(z.parts, [&](int part) {
        for (Index j = 0; j < z.count; ++j) {
          const Index base = z.first_row(term, j);
          const Range some = z.entries(j, part);
          for (Index k = some.begin; k < some.end; ++k) visit(base + z.row_numbers[k], j, k);
        }
      });
    };
    if (first == 0) {
      rows_.assign(z.all_rows(term), {});
      end_ = 0;
    }
    std::vector<std::uint32_t> added(rows_.size());
    for_each_entry([&](Index row, Index /*j*/, Index /*k*/) { ++added[row]; });
    make_room(added);
    lengths_.reset(z.starts.back());
    for_each_entry([&](Index r, Index j, Index k) {
      Row& row = rows_[r];
      entries_[row.start + row.size] = {static_cast<std::uint32_t>(first + j), term.values[k]};
      lengths_[k] = ++row.size;
    });
  }

  // Adds row j of Z'Z as far as its diagonal, for a column j of the last append().
  void add_products(const CompactColumns<T>& z, const Term& term, Index j, double* sums) const {
    constexpr Index kAhead = 6;
    constexpr int kCacheLine = 64;
    const Row* own = rows_.data() + z.first_row(term, j);
    for (int part = 0; part < z.parts; ++part) {
      const Range some = z.entries(j, part);
      for (Index k = some.begin; k < some.end; ++k) {
        const Index later = z.row_numbers[std::min<Index>(k + kAhead, some.end - 1)];
        const char* ahead = reinterpret_cast<const char*>(entries_.data() + own[later].start);
        for (const int bytes : {0, kCacheLine, 2 * kCacheLine}) __builtin_prefetch(ahead + bytes);
        kernels::add(term.sign * term.values[k],
                     std::span(entries_.data() + own[z.row_numbers[k]].start, lengths_[k]), sums);
      }
    }
  }

 private:
  struct Row {
    Index start = 0;
    std::uint32_t size = 0;
    std::uint32_t room = 0;
  };

  // A row that outgrows its room moves to the end, with a quarter and a few entries to spare. When
  // the end is reached, all rows move to a larger buffer, which drops the gaps that they have left.
  void make_room(const std::vector<std::uint32_t>& added) {
    constexpr std::uint32_t kSpare = 3;
    const auto room_for = [&](Index r) -> std::uint32_t {
      const std::uint32_t needed = rows_[r].size + added[r];
      return needed > 0 ? needed + needed / 4 + kSpare : 0;
    };
    const auto outgrows = [&](Index r) { return rows_[r].size + added[r] > rows_[r].room; };
    Index moving = 0;
    Index all = 0;
    for (Index r = 0; r < rows_.size(); ++r) {
      all += room_for(r);
      moving += outgrows(r) ? room_for(r) : 0;
    }
    const bool repacks = end_ + moving > entries_.size();
    const kernels::Entry<T>* from = entries_.data();
    Buffer<kernels::Entry<T>> old;
    if (repacks) {
      if (std::exchange(end_, 0) > 0) old = std::move(entries_);
      entries_ = {};
      entries_ = Buffer<kernels::Entry<T>>(all + all / 2);
    }
    for (Index r = 0; moving > 0 && r < rows_.size(); ++r) {
      if (!repacks && !outgrows(r)) continue;
      Row& row = rows_[r];
      if (row.size > 0) std::copy_n(from + row.start, row.size, entries_.data() + end_);
      const std::uint32_t room = room_for(r);
      row = {std::exchange(end_, end_ + room), row.size, room};
    }
  }

  std::vector<Row> rows_;
  Buffer<kernels::Entry<T>> entries_;
  // Of the rows' rooms.
  Index end_ = 0;
  // For each entry of the newest columns: how many entries of its row come no later.
  Buffer<std::uint32_t> lengths_;
};

template <class T>
class SparseGram : public GramBuilder {
 public:
  bool fill(const StoredMatrix& x, const Selection& selection, Index first, Panel out) override {
    constexpr double kWorkPerEntry = 20;
    constexpr Index kCacheLine = 16;
    const auto gram = std::get<blas::View<T>>(out);
    z_.assign(x, {selection.chosen, selection.columns.subspan(first), selection.centred});
    terms_.resize(z_.terms.size());
    for (Index t = 0; t < terms_.size(); ++t) terms_[t].append(z_, z_.terms[t], first);
    if (first == 0) centring_ = {};
    if (z_.centred_implicitly) centring_.append(z_);

    const int parts = threads_for(kWorkPerEntry * static_cast<double>(z_.starts.back()));
    // Threads take runs of rows in turn, so that they write to different cache lines.
    const Index run = std::clamp<Index>(z_.count / kCacheLine, 1, kCacheLine);
    run_parts(parts, [&](int part) {
      std::vector<double> sums(first + z_.count);
      for (Index j = 0; j < z_.count; ++j) {
        if (j / run % parts != static_cast<Index>(part)) continue;
        for (Index t = 0; t < terms_.size(); ++t) {
          terms_[t].add_products(z_, z_.terms[t], j, sums.data());
        }
        for (Index i = 0; i <= first + j; ++i) {
          const double centring = z_.centred_implicitly ? centring_.centring(i, first + j) : 0;
          gram(first + j, i) = static_cast<T>(std::exchange(sums[i], 0) + centring);
        }
      }
    });
    return true;
  }

 private:
  // The newest columns.
  CompactColumns<T> z_;
  std::vector<GrowingRows<T>> terms_;
  Centring centring_;
};

}  // namespace

std::unique_ptr<GramBuilder> sparse_gram_builder(Precision precision) {
  if (precision == Precision::kSingle) return std::make_unique<SparseGram<float>>();
  return std::make_unique<SparseGram<double>>();
}

}  // namespace proxnewton
