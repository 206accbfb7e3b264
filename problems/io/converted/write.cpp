// Writes the arrays of a converted file, in the order that open.cpp reads them.
#include "core/data/storages/dense.hpp"
#include "core/data/storages/table_arrays.hpp"
#include "problems/io/converted/converted.hpp"

namespace proxnewton::files {
namespace {

// Without a file it only counts the bytes, and reads none of the samples.
class ArrayWriter {
 public:
  using Sink = std::function<void(std::string_view)>;

  ArrayWriter(const std::vector<Range>& runs, Sink sink) : runs_(runs), sink_(std::move(sink)) {}

  // Returns their size, with the padding between them.
  std::uint64_t write(const Converted& data) {
    samples(data.samples);
    whole(data.targets);
    whole(data.offset);
    if (!data.weights.empty()) whole(data.weights);
    if (!data.folds.empty()) whole(data.folds);
    if (!data.strata.empty()) whole(data.strata);
    whole(data.dropped_rows);
    return size_;
  }

 private:
  void start_array() {
    const std::string zeros(round_up(size_, kConvertedBlock) - size_, '\0');
    append(zeros.data(), zeros.size());
  }

  template <class T>
  void append(const T* values, Index count) {
    if (sink_ && count > 0) sink_({reinterpret_cast<const char*>(values), count * sizeof(T)});
    size_ += count * sizeof(T);
  }

  template <class T>
  void whole(const arma::Mat<T>& matrix) {
    start_array();
    append(matrix.memptr(), matrix.n_elem);
  }

  template <class T>
  void kept_rows(const T* values, Index width = 1) {
    for (const Range run : runs_) append(values + run.begin * width, run.size() * width);
  }

  template <class T>
  void dense(const DenseArray<T>& x) {
    start_array();
    if (x.by_rows) return kept_rows(x.values, x.columns);
    for (Index j = 0; j < x.columns; ++j) kept_rows(x.values + j * x.rows);
  }

  void sparse(const SparseRows& x) {
    start_array();
    std::uint64_t end = 0;
    append(&end, 1);
    for (const Range run : runs_) {
      for (Index i = run.begin; i < run.end; ++i)
        append(&(end += x.starts[i + 1] - x.starts[i]), 1);
    }
    const auto entries = [&](const auto* all) {
      start_array();
      for (const Range run : runs_)
        append(all + x.starts[run.begin], x.starts[run.end] - x.starts[run.begin]);
    };
    entries(x.indices.data());
    entries(x.values.data());
  }

  void table(const TableArrays& x) {
    for (Index c = 0; c < x.columns.size(); ++c) {
      start_array();
      if (x.is_numeric(c)) {
        kept_rows(x.numbers(c));
      } else {
        x.with_codes(c, [&](const auto* codes) { kept_rows(codes); });
      }
    }
  }

  void samples(const DataMatrix& x) {
    using Storage = DataMatrix::Storage;
    switch (x.storage()) {
      case Storage::kSparse:
        return sparse(x.sparse());
      case Storage::kTable:
        return table(table_arrays(x));
      case Storage::kSingleByColumns:
      case Storage::kSingleByRows:
        return dense(single_array(x));
      default:
        return dense(dense_array(x));
    }
  }

  const std::vector<Range>& runs_;
  Sink sink_;
  std::uint64_t size_ = 0;
};

ConvertedDescription description_of(const Converted& data, const std::vector<Range>& runs) {
  ConvertedDescription d{.storage = data.samples.storage(),
                         .targets = data.targets.n_cols,
                         .offsets = data.offset.n_cols,
                         .weights = data.weights.empty() ? 0U : 1U,
                         .folds = data.folds.empty() ? 0U : 1U,
                         .strata = data.strata.empty() ? 0U : 1U,
                         .dropped_rows = data.dropped_rows.n_elem,
                         .header = data.header,
                         .schema = data.schema,
                         .design = data.design};
  const std::span<const std::uint64_t> starts = data.samples.sparse().starts;
  for (const Range run : runs) {
    d.rows += run.size();
    if (!starts.empty()) d.entries += starts[run.end] - starts[run.begin];
  }
  return d;
}

}  // namespace

std::uint64_t write_converted(OutputFile& file, const Converted& data,
                              const std::vector<Range>& runs, const FileProgress& progress) {
  constexpr std::size_t kBytesPerReport = std::size_t{4} << 20;
  require_little_endian();
  const std::uint64_t array_bytes = ArrayWriter(runs, nullptr).write(data);
  std::string start = converted_start(description_of(data, runs), array_bytes);
  start.resize(round_up(start.size(), kConvertedBlock));
  const std::uint64_t total = start.size() + array_bytes;
  std::uint64_t done = 0;
  const auto send = [&](std::string_view bytes) {
    for_runs({0, bytes.size()}, kBytesPerReport, [&](Range run) {
      file.write(bytes.substr(run.begin, run.size()));
      const std::uint64_t before = std::exchange(done, done + run.size());
      if (progress && (done == total || done / kBytesPerReport > before / kBytesPerReport))
        progress(FileStep::kWriting, done, total);
    });
  };
  send(start);
  ArrayWriter(runs, send).write(data);
  return total;
}

}  // namespace proxnewton::files
