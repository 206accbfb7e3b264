#include "problems/io/source.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <system_error>

#include "core/data/memory_plan.hpp"
#include "core/runtime/buffer.hpp"
#include "core/runtime/machine.hpp"
#include "problems/io/mapping.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

constexpr double kAddressable = 0x1p56;

std::string read_failure() { return "cannot be read: " + std::generic_category().message(errno); }

std::string in_megabytes(double bytes) { return exact_text(std::ceil(bytes / 1e6)) + " MB"; }

}  // namespace

Source::Descriptor::~Descriptor() {
  if (number >= 0) close(number);
}

Source::Source(const std::string& path, const ReadOptions& options)
    : name_(path == "-" ? "standard input" : path),
      options_(options),
      memory_limit_(proxnewton::memory_limit(options.limits)),
      working_memory_(std::min(static_cast<double>(memory_limit_), working_memory())) {
  file_.number = path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                             : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  struct stat status {};
  if (file_.number < 0 || fstat(file_.number, &status) != 0) fail(read_failure());
  if (S_ISREG(status.st_mode) && status.st_size > 0 && lseek(file_.number, 0, SEEK_CUR) == 0) {
    plain_size_ = file_size_ = status.st_size;
  }
  bytes_ = Stream([this](char* to, std::size_t size) {
    // A signal ends the wait for a pipe or a terminal, so that an interrupt is not held up.
    const ssize_t count = read(file_.number, to, size);
    if (count < 0) fail(read_failure());
    count_read(count);
    return static_cast<std::size_t>(count);
  });
  if (decompress(*this, bytes_)) plain_size_.reset();
}

void Source::read_at(std::uint64_t offset, char* to, std::size_t size) const {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count =
        pread(file_.number, to + done, size - done, static_cast<off_t>(offset + done));
    if (count < 0) fail(read_failure());
    if (count == 0) fail("it became shorter while it was read");
    done += count;
  }
  count_read(size);
}

std::shared_ptr<const void> Source::map() const {
  if (!plain_size_) return nullptr;
  std::shared_ptr<const void> mapping =
      map_file(file_.number, *plain_size_, streams(static_cast<double>(*plain_size_)));
  mappings_.push_back(mapping);
  return mapping;
}

void Source::count_read(std::uint64_t size) const {
  const std::lock_guard lock(counting_);
  bytes_read_ += size;
  if (!mode_.progress) return;
  mode_.progress(FileStep::kReading,
                 file_size_ > 0 ? std::min(bytes_read_, file_size_) : bytes_read_, file_size_);
}

void Source::restrict(std::uint64_t begin, std::uint64_t end) {
  range_begin_ = begin;
  bytes_ = Stream([this, begin, end](char* to, std::size_t size) mutable {
    const std::size_t count = std::min<std::uint64_t>(size, end - begin);
    read_at(begin, to, count);
    begin += count;
    return count;
  });
}

void Source::transform(const std::function<Stream(Stream)>& layer) {
  bytes_ = layer(std::move(bytes_));
  plain_size_.reset();
}

void Source::require_plain() const {
  if (!plain_size_) {
    fail("only an uncompressed file on disk, not in UTF-16, can be read in parts; unpack it first");
  }
}

std::uint64_t Source::lines_before_range() const {
  std::uint64_t lines = 0;
  std::string piece;
  char previous = 0;
  for (std::uint64_t offset = 0; offset < range_begin_; offset += piece.size()) {
    piece.resize(std::min<std::uint64_t>(1 << 20, range_begin_ - offset));
    read_at(offset, piece.data(), piece.size());
    for (const char c : piece) {
      if (c == '\r' || (c == '\n' && previous != '\r')) ++lines;
      previous = c;
    }
  }
  return lines;
}

void Source::fail(const std::string& cause) const { throw InputError(name_ + ": " + cause); }

void Source::fail(Place place, const std::string& cause) const {
  throw InputError(located(place, cause));
}

std::string Source::located(Place place, const std::string& sentence) const {
  if (place.line == 0) return name_ + ": " + sentence;
  const std::string column = std::to_string(place.column);
  if (rows_before_) {
    return name_ + ": row " + std::to_string(*rows_before_ + place.line) + ", column " + column +
           ": " + sentence;
  }
  const std::string line = std::to_string(lines_before_range() + place.line);
  return name_ + ":" + line + ":" + column + ": " + sentence;
}

void Source::note(const std::string& sentence) { note({}, sentence); }

void Source::note(Place place, const std::string& sentence) {
  std::string text = located(place, sentence);
  if (std::find(notes_.begin(), notes_.end(), text) == notes_.end()) {
    notes_.push_back(std::move(text));
  }
}

void Source::require_memory(double bytes, const std::string& remedy) const {
  const double limit = std::min(static_cast<double>(memory_limit_), kAddressable);
  if (bytes > limit) {
    fail("the data need at least " + in_megabytes(bytes) + " of memory, over the limit of " +
         in_megabytes(limit) + " (--max-memory)" + remedy);
  }
}

bool Source::streams(double size) const { return MemoryPlan(working_memory_, size, true).streams; }

DataMatrix Source::marked(const DataMatrix& samples) const {
  const auto is_gone = [](const std::weak_ptr<const void>& mapping) { return mapping.expired(); };
  return std::ranges::all_of(mappings_, is_gone) ? samples
                                                 : marked_as_mapped(samples, working_memory_);
}

void Source::require_bulk(double size) const {
  if (may_spill() && size <= kAddressable) return;
  require_memory(size, may_spill() || !mode_.loss_checks ? "" : kConvertRemedy);
}

double Source::largest_guess() const {
  // A few arrays grow at once, and the output needs room too.
  constexpr double kShareOfDisk = 0.25;
  return may_spill() ? kShareOfDisk * std::min(free_disk_bytes(spill_folder_), kAddressable)
                     : static_cast<double>(memory_limit_) / 2;
}

std::shared_ptr<void> Source::allocate(std::size_t size) const {
  // A reader holds up to five arrays at once.
  constexpr double kLargestShare = 0.125;
  constexpr std::size_t kLeastFile = 4096;
  if (!may_spill() || size < kLeastFile ||
      static_cast<double>(size) <= kLargestShare * working_memory_)
    return shared_bytes(size);
  std::shared_ptr<void> spill = map_temporary_file(spill_folder_, size);
  mappings_.emplace_back(spill);
  return spill;
}

void Source::require_columns(Place place, std::uint64_t columns) const {
  if (columns > options_.limits.features) {
    fail(place, counted(columns, "column") + " are over the limit of " +
                    std::to_string(options_.limits.features) + " (--max-features)");
  }
}

std::uint64_t little_endian(std::string_view bytes) {
  std::uint64_t value = 0;
  for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte) {
    value = value << 8 | static_cast<unsigned char>(*byte);
  }
  return value;
}

}  // namespace proxnewton::files

std::uint64_t proxnewton::memory_limit(const ReadLimits& limits) {
  return limits.memory_bytes != 0 ? limits.memory_bytes : usable_memory();
}
