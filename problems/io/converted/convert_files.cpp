#include "problems/io/converted/converted.hpp"
#include "problems/io/mapping.hpp"
#include "problems/io/read_dataset.hpp"
#include "problems/io/reading.hpp"
#include "problems/io/tables/schema.hpp"
#include "problems/io/tables/sides.hpp"
#include "problems/io/tables/terms.hpp"

namespace proxnewton {
namespace files {
namespace {

void check_source_files(const SourceFiles& files, const TableDesign& design,
                        const ReadOptions& options) {
  if (!files.labels.empty() && !options.targets.empty())
    throw InputError("give --target or --labels, not both");
  if ((!design.weights.empty() && !files.weights.empty()) ||
      (!design.offset.empty() && !files.offset.empty()))
    throw InputError("give weights and offsets by a column or by a file, not both");
}

// Returns the runs of the samples' rows that have a label. The samples keep the others too, since
// dropping them would take a copy.
std::vector<Range> take_label_file(const std::string& path, const ReadOptions& options,
                                   TableData& data) {
  const Index rows = data.samples.rows();
  if (path.empty()) return {{0, rows}};
  const DataMatrix samples = std::exchange(data.samples, arma::mat(rows, 0));
  const arma::uvec before = data.dropped_rows;
  data.schema.targets.clear();
  read_table_labels(path, data, options);
  data.samples = samples;
  std::vector<Range> runs;
  Index begin = 0;
  for (const Index place : newly_dropped(before, data.dropped_rows))
    runs.push_back({std::exchange(begin, place + 1), place});
  runs.push_back({begin, rows});
  return runs;
}

arma::mat read_side_file(const std::string& path, const ReadOptions& options,
                         const TableData& data) {
  arma::mat values = read_per_sample(path, data.targets.n_rows + data.dropped_rows.n_elem,
                                     {.limits = options.limits, .threads = options.threads});
  if (!data.dropped_rows.empty()) values.shed_rows(data.dropped_rows);
  return values;
}

void take_side_files(const SourceFiles& files, const ReadOptions& options, TableData& data) {
  if (!files.offset.empty()) {
    data.offset = read_side_file(files.offset, options, data);
    data.design.offset.clear();
  }
  if (files.weights.empty()) return;
  const arma::mat weights = read_side_file(files.weights, options, data);
  if (weights.n_cols != 1) throw InputError(files.weights + ": weights take one column");
  data.weights = weights;
  data.design.weights.clear();
}

}  // namespace
}  // namespace files

Conversion convert_files(const SourceFiles& files, const std::string& output,
                         const TableDesign& design, const ReadOptions& options,
                         const FileProgress& progress) {
  files::check_source_files(files, design, options);
  check_outputs({output}, {files.data, files.labels, files.weights, files.offset});
  files::Converted data;
  files::with_source(files.data, options, [&](files::Source& source) {
    source.set_mode({.any_storage = true, .progress = progress});
    source.allow_spills(files::spill_folder_for(output));
    source.set_design(design);
    data = {files::from_source(source, nullptr), {}};
    data.header = source.header();
    data.notes = source.notes();
    if (data.samples.rows() == 0) source.fail("there are no rows of data");
    if (data.design.interactions.empty()) return;
    // A bad interaction is refused now, and not at each fit.
    if (data.schema.columns.empty())
      data.schema.columns = files::plain_columns(data.schema.features);
    files::Terms(data.schema.columns, data.design).features();
  });
  const std::vector<Range> runs = files::take_label_file(files.labels, options, data);
  files::take_side_files(files, options, data);
  OutputFile file(output);
  const std::uint64_t bytes = files::write_converted(file, data, runs, progress);
  file.commit();
  return {data.targets.n_rows,
          data.samples.columns(),
          data.targets.n_cols,
          data.samples.storage(),
          bytes,
          std::move(data.notes)};
}

}  // namespace proxnewton
