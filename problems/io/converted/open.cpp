// Views the arrays of a converted file. It may come from anyone, so all is checked.
#include <bit>

#include "core/data/storages/dense.hpp"
#include "core/data/storages/sparse_arrays.hpp"
#include "core/data/storages/table_arrays.hpp"
#include "problems/io/converted/converted.hpp"
#include "problems/io/matrices/finite.hpp"
#include "problems/io/matrices/sparse.hpp"
#include "problems/io/tables/schema.hpp"

namespace proxnewton::files {
namespace {

struct WholeFile {
  std::string_view bytes;
  std::shared_ptr<const void> owner;
};

// A pipe or a compressed file cannot be mapped, and is copied.
WholeFile whole_file(Source& source) {
  if (const std::shared_ptr<const void> mapping = source.map())
    return {{static_cast<const char*>(mapping.get()), *source.plain_size()}, mapping};
  constexpr std::size_t kPiece = 1 << 16;
  const auto copy = std::make_shared<GrowingArray<char>>();
  for (std::size_t count = kPiece; count == kPiece;) {
    count = source.bytes().read(copy->extend(source, kPiece, 0), kPiece);
    copy->shrink(copy->size() - kPiece + count);
  }
  return {{copy->data(), copy->size()}, copy};
}

class ConvertedReader {
 public:
  ConvertedReader(Source& source, bool may_skip_values)
      : source_(source),
        file_(whole_file(source)),
        d_(parse_converted_start(source, file_.bytes, at_)) {
    // Each row takes a byte at least, which also keeps share() from overflowing.
    require(d_.rows <= file_.bytes.size(), "it has more rows than bytes");
    part_ = share(d_.rows, source.options().part, source.options().parts);
    const double bytes = static_cast<double>(file_.bytes.size()) / source.options().parts;
    checks_values_ = !may_skip_values || !source.streams(bytes);
    require_sparse_shape(source, part_.size(), d_.schema.features, 0);
  }

  Converted read() {
    Converted data;
    data.samples = samples();
    data.targets = per_sample(d_.targets, d_.schema.classes, "a target");
    data.offset = per_sample(d_.offsets, {}, "an offset");
    if (d_.offsets == 0) data.offset.reset();
    if (d_.weights > 0) data.weights = per_sample(1, {}, "a weight").as_col();
    if (d_.folds > 0) data.folds = folds();
    if (d_.strata > 0) data.strata = per_sample(1, d_.design.strata_names, "a stratum").as_col();
    data.dropped_rows = dropped_rows();
    require(at_ == file_.bytes.size(), "its arrays end before the file does");
    data.feature_names = feature_names_of(d_.schema.columns);
    data.schema = std::move(d_.schema);
    data.design = std::move(d_.design);
    data.header = std::move(d_.header);
    return data;
  }

 private:
  void require(bool holds, const std::string& fault) const {
    if (!holds) refuse_damaged(source_, fault);
  }

  // The next array.
  template <class T>
  std::span<const T> take(Index rows, Index columns = 1) {
    at_ = round_up(at_, kConvertedBlock);
    const std::size_t left = (file_.bytes.size() - std::min(at_, file_.bytes.size())) / sizeof(T);
    require(at_ <= file_.bytes.size() && (columns == 0 || rows <= left / columns),
            "its arrays run past its end");
    const auto* first = reinterpret_cast<const T*>(file_.bytes.data() + at_);
    at_ += rows * columns * sizeof(T);
    return {first, rows * columns};
  }

  template <class T>
  std::span<const T> own_rows(std::span<const T> all, Index width = 1) const {
    return all.subspan(part_.begin * width, part_.size() * width);
  }

  template <class T>
  std::span<const T> checked(std::span<const T> values) const {
    if (!checks_values_) return values;
    for_each_nonfinite(source_, values, [&](std::size_t /*k*/, double /*value*/) {
      refuse_damaged(source_, "a sample's value is not finite");
    });
    return values;
  }

  DataMatrix samples() {
    using Storage = DataMatrix::Storage;
    switch (d_.storage) {
      case Storage::kSparse:
        return sparse();
      case Storage::kTable:
        return table();
      case Storage::kSingleByColumns:
      case Storage::kSingleByRows:
        return dense<float>(d_.storage == Storage::kSingleByRows);
      default:
        return dense<double>(d_.storage == Storage::kByRows);
    }
  }

  template <class T>
  DataMatrix dense(bool by_rows) {
    const Index width = d_.schema.features;
    const std::span<const T> all = take<T>(d_.rows, width);
    if (by_rows || part_.size() == d_.rows) {
      return matrix_of(DenseArray<T>{checked(own_rows(all, width)).data(), part_.size(), width,
                                     by_rows, file_.owner});
    }
    // A part of each column is no dense matrix, so it is copied.
    const auto copy = std::make_shared<GrowingArray<T>>();
    T* to = copy->extend(source_, part_.size() * width, 1);
    for (Index j = 0; j < width; ++j)
      to = std::copy_n(all.data() + j * d_.rows + part_.begin, part_.size(), to);
    return matrix_of(DenseArray<T>{checked(copy->view()).data(), part_.size(), width, false, copy});
  }

  DataMatrix sparse() {
    struct Owner {
      std::vector<std::uint64_t> starts;
      std::shared_ptr<const void> file;
    };
    const auto starts = take<std::uint64_t>(d_.rows + 1);
    const auto indices = take<std::uint32_t>(d_.entries);
    const auto values = take<double>(d_.entries);
    require(starts.front() == 0 && starts.back() == d_.entries &&
                std::is_sorted(starts.begin(), starts.end()),
            "the starts of its rows do not rise from 0 to the count of entries");
    const NativeArrays x{d_.schema.features, starts, indices.data(), values.data()};
    const Range entries{starts[part_.begin], starts[part_.end]};
    check_indices(x, entries);
    const auto owner = std::make_shared<Owner>(Owner{{}, file_.owner});
    std::span<const std::uint64_t> own = starts.subspan(part_.begin, part_.size() + 1);
    if (entries.begin > 0) {
      for (const std::uint64_t start : own) owner->starts.push_back(start - entries.begin);
      own = owner->starts;
    }
    return DataMatrix(SparseRows{x.width, own, indices.subspan(entries.begin, entries.size()),
                                 checked(values.subspan(entries.begin, entries.size()))},
                      owner);
  }

  void check_indices(const NativeArrays& x, Range entries) const {
    constexpr Index kRowsPerReport = 1024;
    const double length =
        static_cast<double>(entries.size()) / static_cast<double>(part_.size() + 1);
    for_shares(part_.size(), length, [&](Range some) {
      for_runs({part_.begin + some.begin, part_.begin + some.end}, kRowsPerReport, [&](Range run) {
        for (Index i = run.begin; i < run.end; ++i) {
          if (x[i].is_valid(x.width)) continue;
          refuse_damaged(source_, "the indices of sample " + std::to_string(i + 1) +
                                      " do not rise from 0 to below " + std::to_string(x.width));
        }
        source_.count_read((x.starts[run.end] - x.starts[run.begin]) * sizeof(std::uint32_t));
      });
    });
  }

  CategoryColumn::Codes codes(Index levels) {
    if (cell_bytes(levels) == 1) return own_rows(take<std::int8_t>(d_.rows));
    if (cell_bytes(levels) == 2) return own_rows(take<std::int16_t>(d_.rows));
    return own_rows(take<std::int32_t>(d_.rows));
  }

  DataMatrix table() {
    std::vector<TableColumn> columns;
    for (const ColumnSchema& column : d_.schema.columns) {
      if (column.levels.empty()) {
        columns.emplace_back(checked(own_rows(take<double>(d_.rows))));
      } else {
        columns.emplace_back(CategoryColumn{codes(column.levels.size()), column.levels.size()});
      }
    }
    try {
      return table_matrix(columns, file_.owner);
    } catch (const InputError& error) {
      refuse_damaged(source_, error.what());
    }
  }

  // Where there are `words`, each number is the place of one.
  arma::mat per_sample(Index columns, const std::vector<std::string>& words,
                       const std::string& what) {
    const std::span<const double> all = take<double>(d_.rows, columns);
    source_.require_memory(static_cast<double>(part_.size() * columns * sizeof(double)));
    arma::mat own(part_.size(), columns, arma::fill::none);
    for (Index k = 0; k < columns; ++k)
      std::copy_n(all.data() + k * d_.rows + part_.begin, part_.size(), own.colptr(k));
    const auto is_valid = [&](double value) {
      return words.empty() ? std::isfinite(value)
                           : value >= 0 && value < static_cast<double>(words.size()) &&
                                 value == std::floor(value);
    };
    require(std::all_of(own.begin(), own.end(), is_valid), what + " is out of range");
    return own;
  }

  arma::uvec folds() {
    const std::span<const std::uint64_t> own = own_rows(take<std::uint64_t>(d_.rows));
    const Index rows = d_.rows + d_.dropped_rows;
    require(std::ranges::all_of(own, [&](std::uint64_t fold) { return fold < rows; }),
            "a fold is out of range");
    return {std::vector<Index>(own.begin(), own.end())};
  }

  // A dropped row goes to the part of the last row before it that was kept.
  arma::uvec dropped_rows() {
    const std::span<const std::uint64_t> all = take<std::uint64_t>(d_.dropped_rows);
    const bool is_first = source_.options().part == 0;
    std::vector<Index> own;
    Index above = 0;
    for (Index k = 0; k < all.size(); ++k) {
      require((k == 0 || all[k] > all[k - 1]) && all[k] - k <= d_.rows,
              "its dropped rows do not rise within the source's rows");
      const Index kept = all[k] - k;
      if (kept <= part_.begin && !is_first) {
        ++above;
      } else if (kept <= part_.end) {
        own.push_back(all[k] - above - part_.begin);
      }
    }
    return {own};
  }

  Source& source_;
  WholeFile file_;
  std::size_t at_ = 0;
  ConvertedDescription d_;
  Range part_;
  bool checks_values_ = true;
};

}  // namespace

void require_little_endian() {
  if (std::endian::native != std::endian::little)
    throw InputError("converted files are little-endian, and this processor is not");
}

Converted open_converted(Source& source, bool may_skip_values) {
  require_little_endian();
  if (source.options().parts > 1) source.require_plain();
  return ConvertedReader(source, may_skip_values).read();
}

}  // namespace proxnewton::files
