#include "tests/fuzz/readers.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <proxnewton/mapped_files.hpp>
#include <proxnewton/saved_model.hpp>
#include <proxnewton/storages.hpp>

namespace {

using proxnewton::Dataset;
using proxnewton::Index;
using proxnewton::ReadOptions;

void require(bool promise) {
  if (!promise) std::abort();
}

std::string as_file(const void* bytes, std::size_t size) {
  static const int descriptor = memfd_create("input", 0);
  require(ftruncate(descriptor, 0) == 0);
  require(pwrite(descriptor, bytes, size, 0) == static_cast<ssize_t>(size));
  return "/proc/self/fd/" + std::to_string(descriptor);
}

ReadOptions options_from(const char* format, unsigned choice) {
  ReadOptions options{.limits = {.features = 10000, .memory_bytes = 1 << 22, .levels = 20},
                      .threads = 1};
  if ((choice & 128) == 0) options.format = format;
  if ((choice & 16) != 0) options.targets = {"1"};
  if ((choice & 32) != 0) options.categories = {"2"};
  if ((choice & 64) != 0) options.header = true;
  if ((choice & 1) != 0) options.missing = (choice & 4) != 0 ? "mean" : "drop";
  if ((choice & 12) == 12) {
    options.parts = 2;
    options.part = static_cast<int>(choice >> 1 & 1);
  }
  return options;
}

void check(const Dataset& data) {
  require(data.samples.columns() == data.schema.features);
  require(data.targets.n_rows == data.samples.rows() && data.targets.is_finite());
  require(data.feature_names.empty() || data.feature_names.size() == data.samples.columns());
  const proxnewton::DataMatrix plain = in_plain_storage(data.samples);
  for (const double value : plain.values()) require(std::isfinite(value));
  const proxnewton::SparseRows& rows = plain.sparse();
  for (Index i = 1; i < rows.starts.size(); ++i) {
    for (Index k = rows.starts[i - 1]; k < rows.starts[i]; ++k) {
      require(rows.indices[k] < data.samples.columns());
      require(k == rows.starts[i - 1] || rows.indices[k - 1] < rows.indices[k]);
    }
  }
}

// A refusal is a right answer; any other exception is a finding.
void unless_refused(const std::function<void()>& read) {
  try {
    read();
  } catch (const proxnewton::InputError&) {
    return;
  }
}

}  // namespace

void fuzz_reader(const char* format, const std::uint8_t* bytes, std::size_t size) {
  if (size == 0) return;
  const std::string path = as_file(bytes, size - 1);
  const ReadOptions options = options_from(format, bytes[size - 1]);
  unless_refused([&] {
    Dataset data = read_dataset(path, options);
    check(data);
    check(read_new_samples(path, data.schema, options));
    read_labels(path, data, options);
    check(data);
  });
  unless_refused([&] {
    const proxnewton::DataSchema model{.features = 3,
                                       .named = true,
                                       .columns = {{"a", {}, {1}}, {"b", {"u", "v"}, {0.5, 0.5}}},
                                       .targets = {"y"},
                                       .classes = {"no", "yes"}};
    check(read_new_samples(path, model, options));
  });
  unless_refused([&] {
    check(proxnewton::read_table(path, {.missing_words = std::vector<std::string>{"u", "2"}},
                                 options));
  });
  unless_refused([&] {
    const proxnewton::TableDesign design{
        .weights = "4", .strata = "5", .reference_levels = true, .interactions = {{"2", "3"}}};
    const proxnewton::TableData data = read_table(path, design, options);
    check(data);
    require(data.weights.n_elem == data.samples.rows() && data.strata.is_finite());
    check(read_new_table(path, data.schema, data.design, options));
  });
  unless_refused([&] {
    const proxnewton::TableData data = open_table(path, {.reference_levels = true}, options);
    check(data);
    check(open_new_table(path, data.schema, data.design, options));
  });
  unless_refused([&] { require(read_covariance(path, options).values.is_finite()); });
}

void fuzz_model(const std::uint8_t* bytes, std::size_t size) {
  const ReadOptions options = options_from("", 0);
  proxnewton::SavedModel model;
  unless_refused([&] { model = read_saved_model(as_file(bytes, size), options.limits); });
  if (model.coefficients.empty()) return;
  const std::string saved = to_json(model);
  require(to_json(parse_saved_model(saved, options.limits)) == saved);
  for (const std::string_view samples : {"a,b,y\n1,u,no\nNA,v,yes\n", "1,2,3\n", "1 1:2 3:4\n"}) {
    unless_refused([&] {
      const Dataset data = read_new_table(as_file(samples.data(), samples.size()), model.schema,
                                          model.design, options);
      check(data);
      require(data.samples.columns() == model.features());
    });
  }
}
