#include "problems/io/tables/coded.hpp"

#include "core/runtime/parallel.hpp"
#include "problems/io/tables/schema.hpp"
#include "problems/io/tables/terms.hpp"

namespace proxnewton::files {
namespace {

using WritableColumn = std::variant<double*, std::int8_t*, std::int16_t*, std::int32_t*>;

WritableColumn add_table_column(TableMaker& maker, Index levels) {
  if (levels == 0) return maker.add_numbers();
  return std::visit([](auto* codes) { return WritableColumn(codes); }, maker.add_category(levels));
}

// A term of a table: the product of its factors' numbers, at the level that their codes make.
class TableTerm {
 public:
  TableTerm(const TableArrays& x, const Terms& terms, Index term)
      : x_(x), terms_(terms), factors_(terms.factors(term)), width_(terms.width(term)) {
    for (const Index c : factors_) has_numbers_ |= x.is_numeric(c);
  }

  bool is_unchanged() const {
    return factors_.size() == 1 && width_ == features_of(x_.columns[factors_[0]]);
  }
  // Numbers times a category take a column of numbers per level, most of which are zero.
  bool is_wasteful() const { return has_numbers_ && width_ > kSparseWidening; }
  // The columns that it adds, as for table_maker().
  std::vector<Index> levels() const {
    if (is_unchanged() || width_ == 0) return {};
    return has_numbers_ ? std::vector<Index>(width_, 0) : std::vector<Index>{width_};
  }

  void add_to(TableMaker& maker, const DataMatrix& owner) const {
    if (is_unchanged()) return maker.add_view(x_.columns[factors_[0]], owner);
    std::vector<WritableColumn> columns;
    for (const Index count : levels()) columns.push_back(add_table_column(maker, count));
    for_shares(x_.rows, static_cast<double>(factors_.size() + columns.size()),
               [&](Range some) { for_runs(some, kRows, [&](Range run) { write(run, columns); }); });
  }

 private:
  static constexpr Index kRows = 1024;

  void write(Range run, const std::vector<WritableColumn>& columns) const {
    std::vector<double> values(run.size(), 1);
    std::vector<std::int64_t> codes(run.size(), 0);
    std::int64_t stride = 1;
    for (const Index c : factors_) {
      if (x_.is_numeric(c)) {
        for (Index r = 0; r < run.size(); ++r) values[r] *= x_.numbers(c)[run.begin + r];
        continue;
      }
      x_.with_codes(c, [&](const auto* from) {
        for (Index r = 0; r < run.size(); ++r) {
          const bool none = from[run.begin + r] < 0;
          const std::int64_t own =
              none ? -1 : terms_.code(c, x_.first_feature[c] + from[run.begin + r]);
          codes[r] = own < 0 || codes[r] < 0 ? -1 : codes[r] + stride * own;
        }
      });
      stride *= static_cast<std::int64_t>(terms_.width(c));
    }
    for (Index k = 0; k < columns.size(); ++k) {
      std::visit(
          [&]<class T>(T* out) {
            for (Index r = 0; r < run.size(); ++r) {
              const double value = std::cmp_equal(codes[r], k) ? values[r] : 0;
              if (!std::isfinite(value)) throw InputError(kProductTooLarge);
              out[run.begin + r] = has_numbers_ ? static_cast<T>(value) : static_cast<T>(codes[r]);
            }
          },
          columns[k]);
    }
  }

  const TableArrays& x_;
  const Terms& terms_;
  std::vector<Index> factors_;
  Index width_;
  bool has_numbers_ = false;
};

std::optional<DataMatrix> designed_table(const Source& source, const Terms& terms,
                                         const DataMatrix& samples) {
  std::vector<TableTerm> all;
  std::vector<Index> levels;
  for (Index t = 0; t < terms.count(); ++t) {
    const TableTerm& term = all.emplace_back(table_arrays(samples), terms, t);
    if (term.is_wasteful()) return std::nullopt;
    for (const Index count : term.levels()) levels.push_back(count);
  }
  TableMaker maker = table_maker(source, samples.rows(), levels);
  for (const TableTerm& term : all) term.add_to(maker, samples);
  return maker.finish();
}

}  // namespace

TableMaker table_maker(const Source& source, Index rows, const std::vector<Index>& levels) {
  constexpr std::size_t kAlignment = 64;
  std::size_t bytes = 0;
  for (const Index count : levels) bytes += round_up(rows * cell_bytes(count), kAlignment);
  source.require_bulk(static_cast<double>(bytes));
  return TableMaker(
      rows, [all = source.allocate(bytes), used = std::size_t{0}](std::size_t size) mutable {
        const std::size_t start = std::exchange(used, used + round_up(size, kAlignment));
        return std::shared_ptr<void>(all, static_cast<char*>(all.get()) + start);
      });
}

DataMatrix coded_table(const Source& source, const double* cells, Index rows,
                       const std::vector<ColumnSchema>& columns) {
  // So many rows stay in the cache until each column has had its turn.
  constexpr Index kTileRows = 256;
  const Index width = columns.size();
  std::vector<Index> levels(width);
  for (Index k = 0; k < width; ++k) levels[k] = columns[k].levels.size();
  TableMaker maker = table_maker(source, rows, levels);
  std::vector<WritableColumn> outs(width);
  for (Index k = 0; k < width; ++k) outs[k] = add_table_column(maker, levels[k]);
  for_shares(rows, static_cast<double>(width), [&](Range some) {
    for_runs(some, kTileRows, [&](Range run) {
      for (Index k = 0; k < width; ++k) {
        const double end = levels[k] == 0 ? kInfinity : static_cast<double>(levels[k]);
        const auto write = [&]<class T>(T* out) {
          for (Index i = run.begin; i < run.end; ++i) {
            const double cell = cells[i * width + k];
            out[i] = static_cast<T>(cell < end ? cell : -1);
          }
        };
        std::visit(write, outs[k]);
      }
    });
  });
  return maker.finish();
}

void apply_design_to_any(const Source& source, TableData& data) {
  apply_design(source.name(), source.options().limits, data, [&](const Terms& terms) {
    std::optional<DataMatrix> table;
    if (data.samples.storage() == DataMatrix::Storage::kTable)
      table = designed_table(source, terms, data.samples);
    if (!table) data.samples = in_plain_storage(data.samples);
    return table;
  });
}

}  // namespace proxnewton::files
