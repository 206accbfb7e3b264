#include "problems/io/text/text.hpp"

#include <algorithm>
#include <condition_variable>
#include <cstring>
#include <mutex>

#include "core/runtime/parallel.hpp"
#include "problems/io/text/encoding.hpp"
#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
constexpr std::size_t kBlockBytes = 64;  // So that short inputs cross blocks.
#else
constexpr std::size_t kBlockBytes = std::size_t{1} << 19;  // With its results, it stays in cache.
#endif
// Reading and merging are serial, so more threads would only wait.
constexpr int kMostParsers = 8;

// Turns "\r\n" and "\r" into "\n".
class UnixLineEnds {
 public:
  explicit UnixLineEnds(Stream below) : below_(std::make_shared<Stream>(std::move(below))) {}

  std::size_t operator()(char* to, std::size_t size) {
    std::size_t count = below_->read(to, size);
    if (count > 0 && to[count - 1] == '\r' && below_->peek(1) == "\n") below_->skip(1);
    const std::string_view text(to, count);
    count = std::min(text.find('\r'), text.size());
    for (std::size_t at = count; at < text.size();) {
      at += text.substr(at, 2) == "\r\n" ? 2 : 1;
      to[count++] = '\n';
      const std::size_t length = std::min(text.find('\r', at), text.size()) - at;
      std::memmove(to + count, to + at, length);
      count += length;
      at += length;
    }
    return count;
  }

 private:
  std::shared_ptr<Stream> below_;
};

void use_unix_line_ends(Source& source) {
  source.bytes() = Stream(UnixLineEnds(std::move(source.bytes())));
}

std::size_t whole_lines(std::string_view text) { return text.rfind('\n') + 1; }

void require_short_line(const Source& source, std::uint64_t line, std::size_t bytes) {
  const std::uint64_t limit = source.options().limits.line_bytes;
  if (bytes > limit) {
    source.fail({line, 1}, "this line, or a quote that it opens, runs over the limit of " +
                               counted(limit, "byte") + " (--max-line-bytes)");
  }
}

// The offset in a plain file after the first line end at or past `offset`.
std::uint64_t next_line_start(const Source& source, std::uint64_t offset, std::uint64_t size) {
  std::string piece;
  for (; offset < size; offset += piece.size()) {
    piece.resize(std::min<std::uint64_t>(4096, size - offset));
    source.read_at(offset, piece.data(), piece.size());
    const std::size_t at = piece.find_first_of("\r\n");
    if (at == std::string::npos) continue;
    const std::uint64_t start = offset + at + 1;
    char next = 0;
    if (piece[at] == '\r' && start < size) source.read_at(start, &next, 1);
    return next == '\n' ? start + 1 : start;
  }
  return size;
}

class BlockReader {
 public:
  BlockReader(Source& source, std::uint64_t skipped_lines, const RecordCut& cut)
      : source_(source), cut_(cut ? cut : whole_lines), size_(source.plain_size().value_or(0)) {
    if (source.options().parts > 1) {
      take_part(skipped_lines);
    } else {
      skip_lines(skipped_lines);
    }
  }

  bool ended() const { return ended_; }

  // Fills `block` with a view of `storage`.
  void next(std::string& storage, Block& block) {
    std::size_t size = rest_.size();
    std::size_t length = 0;
    if (storage.size() < size) storage.resize(size);
    rest_.copy(storage.data(), size);
    while (length == 0 && !ended_) {
      require_short_line(source_, line_, size);
      const std::size_t more = std::max(kBlockBytes, size / 2);
      if (storage.size() <= size + more) storage.resize(size + more + 1);
      const std::size_t count = source_.bytes().read(storage.data() + size, more);
      size += count;
      ended_ = count < more;
      if (ended_ && (size == 0 || storage[size - 1] != '\n')) storage[size++] = '\n';
      length = ended_ ? size : cut_({storage.data(), size});
    }
    rest_.assign(storage, length, size - length);
    done_ += length;
    const double progress =
        size_ == 0 ? 0 : static_cast<double>(done_) / static_cast<double>(size_);
    block = {{storage.data(), length}, line_, ended_ ? 1 : std::min(progress, 1.0)};
    for (std::string_view text = block.text; !text.empty(); ++line_) {
      require_short_line(source_, line_, take_line(text).size());
    }
  }

 private:
  void skip_lines(std::uint64_t lines) {
    while (line_ <= lines) {
      const std::string_view text = source_.bytes().peek(4096);
      if (text.empty()) return;
      const std::size_t end = text.find('\n');
      source_.bytes().skip(end == std::string_view::npos ? text.size() : end + 1);
      if (end != std::string_view::npos) ++line_;
    }
  }

  // The bytes are split evenly, and each boundary moves forward to the start of a line.
  void take_part(std::uint64_t skipped_lines) {
    source_.require_plain();
    std::uint64_t first = 0;
    for (; skipped_lines > 0 && first < size_; --skipped_lines) {
      first = next_line_start(source_, first, size_);
    }
    const Range bytes = share(size_ - first, source_.options().part, source_.options().parts);
    const auto boundary = [&](std::uint64_t offset) {
      return offset == 0 ? first : next_line_start(source_, first + offset - 1, size_);
    };
    const std::uint64_t begin = boundary(bytes.begin);
    const std::uint64_t end = boundary(bytes.end);
    source_.restrict(begin, end);
    if (begin == 0) decode(source_);
    use_unix_line_ends(source_);
    size_ = end - begin;
  }

  Source& source_;
  RecordCut cut_;
  std::uint64_t size_;
  std::uint64_t done_ = 0;
  std::uint64_t line_ = 1;
  std::string rest_;
  bool ended_ = false;
};

// Each thread reads a block, parses it, and waits for its turn to merge. So one thread's reading
// and merging overlap the others' parsing.
class Pipeline {
 public:
  explicit Pipeline(BlockReader& reader) : reader_(reader) {}

  // False once nothing is left to do.
  bool run_one_block(BlockParser& parser, std::string& storage) {
    Block block;
    std::exception_ptr error;
    std::unique_lock reading(reading_);
    if (stopped_ || reader_.ended()) return false;
    const std::uint64_t ticket = issued_++;
    attempt(error, [&] { reader_.next(storage, block); });
    stopped_ = error != nullptr;
    const bool more = !reader_.ended();
    reading.unlock();

    attempt(error, [&] { parser.parse(block); });

    std::unique_lock merging(merging_);
    turn_.wait(merging, [&] { return merged_ == ticket; });
    if (!first_error_) first_error_ = error;
    attempt(first_error_, [&] { parser.merge(block); });
    ++merged_;
    turn_.notify_all();
    return more && !first_error_;
  }

  void rethrow() const {
    if (first_error_) std::rethrow_exception(first_error_);
  }

 private:
  static void attempt(std::exception_ptr& error, const std::function<void()>& step) {
    try {
      if (!error) step();
    } catch (...) {
      error = std::current_exception();
    }
  }

  BlockReader& reader_;
  std::mutex reading_;
  std::uint64_t issued_ = 0;
  bool stopped_ = false;
  std::mutex merging_;
  std::condition_variable turn_;
  std::uint64_t merged_ = 0;
  std::exception_ptr first_error_;
};

}  // namespace

void open_text(Source& source) {
  decode(source);
  const std::string_view start = source.bytes().peek(1024);
  const auto controls =
      std::count_if(start.begin(), start.end(), [](unsigned char c) { return c < '\t'; });
  if (controls > 2 && controls > std::ssize(start) / 50) {
    source.fail("this is binary data; the formats read are LIBSVM, CSV, .npy and Matrix Market");
  }
  use_unix_line_ends(source);
}

std::string text_head(Source& source) {
  for (std::size_t size = 1 << 16;; size *= 2) {
    const std::string_view text = source.bytes().peek(size);
    if (text.size() < size) return std::string(text) + "\n";
    const std::string_view head = text.substr(0, whole_lines(text));
    std::uint64_t rows = 0;
    std::uint64_t lines = 0;
    for (std::string_view rest = head; !rest.empty();) {
      const std::string_view line = trimmed(take_line(rest));
      const bool skipped = ++lines <= source.options().skip_lines.value_or(0);
      if (!skipped && !line.empty() && line[0] != '#' && line[0] != '%') ++rows;
    }
    require_short_line(source, lines + 1, size - head.size());
    // Settle for fewer rows as the head grows, so that long lines do not fill the memory.
    const std::uint64_t wanted = size < (1 << 20) ? 100 : size < (1 << 24) ? 8 : 1;
    if (rows >= wanted || (size >= (1 << 26) && head.size() > size / 2)) return std::string(head);
  }
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

void parse_blocks(Source& source, std::uint64_t skipped_lines,
                  const std::function<std::unique_ptr<BlockParser>()>& make_parser,
                  const RecordCut& cut) {
  BlockReader reader(source, skipped_lines, cut);
  Pipeline pipeline(reader);
  // The first block is parsed alone, so that a small file starts no threads.
  if (std::string storage; pipeline.run_one_block(*make_parser(), storage)) {
    run_parts(std::min(threads_for(kInfinity), kMostParsers), [&](int) {
      const auto parser = make_parser();
      for (std::string text; pipeline.run_one_block(*parser, text);) {
      }
    });
  }
  pipeline.rethrow();
}

}  // namespace proxnewton::files
