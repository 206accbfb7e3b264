#include "problems/io/reading.hpp"

#include "core/runtime/parallel.hpp"

namespace proxnewton::files {
namespace {

void check_read_options(const ReadOptions& options) {
  if (options.limits.features > std::numeric_limits<std::int32_t>::max()) {
    throw InputError("--max-features can be at most 2147483647");
  }
  if (options.limits.levels == 0) throw InputError("--max-levels must be at least 1");
  const int base = options.index_base.value_or(0);
  if (base != 0 && base != 1)
    throw InputError("--index-base must be 0 or 1, not " + std::to_string(base));
  if (options.part < 0 || options.part >= options.parts) {
    throw InputError("there is no part " + std::to_string(options.part) + " among " +
                     std::to_string(options.parts) + ", counted from 0");
  }
}

}  // namespace

void with_source(const std::string& path, const ReadOptions& options,
                 const std::function<void(Source&)>& read) {
  check_read_options(options);
  const ThreadScope threads(options.threads);
  Source source(path, options);
  try {
    read(source);
  } catch (const std::bad_alloc&) {
    source.fail("the data do not fit in the memory that is free, of a limit of " +
                std::to_string(source.memory_limit() / 1'000'000) + " MB (--max-memory)" +
                (source.mode().loss_checks && !source.may_spill() ? kConvertRemedy : ""));
  }
}

}  // namespace proxnewton::files
