#include <array>
#include <boost/iostreams/filter/bzip2.hpp>
#include <boost/iostreams/filter/gzip.hpp>
#include <boost/iostreams/filter/lzma.hpp>
#include <boost/iostreams/filter/zstd.hpp>

#include "problems/io/source.hpp"

namespace proxnewton::files {
namespace {

// Below this size nothing is refused for its expansion.
constexpr std::uint64_t kFreeExpansionBytes = std::uint64_t{256} << 20;
constexpr std::streamsize kPackedBufferBytes = 1 << 16;

// Passes zstd frames (RFC 8878) through, and throws if the last is cut short. Boost's decompressor
// takes that for the end of the file.
class WholeZstdFrames {
 public:
  explicit WholeZstdFrames(std::shared_ptr<Stream> bytes) : bytes_(std::move(bytes)) {}

  std::size_t operator()(char* to, std::size_t size) {
    if (left_ == 0) {
      if (!in_frame_ && bytes_->peek(1).empty()) return 0;
      left_ = in_frame_ ? block_size() : frame_header_size();
    }
    const std::size_t count = bytes_->read(to, std::min(size, left_));
    if (count == 0) cut_short();
    left_ -= count;
    return count;
  }

 private:
  [[noreturn]] static void cut_short() { throw std::ios_base::failure("a frame is cut short"); }

  std::size_t field(std::size_t offset, std::size_t size) {
    const std::string_view bytes = bytes_->peek(offset + size);
    if (bytes.size() < offset + size) cut_short();
    return little_endian(bytes.substr(offset));
  }

  std::size_t frame_header_size() {
    if (field(0, 4) >> 4 == 0x184D2A5) return 8 + field(4, 4);  // A skippable frame.
    const std::size_t flags = field(4, 1);
    const std::size_t single_segment = flags >> 5 & 1;
    const std::array<std::size_t, 4> dictionary{0, 1, 2, 4};
    const std::array<std::size_t, 4> content_size{single_segment, 2, 4, 8};
    checksum_size_ = flags & 4;
    in_frame_ = true;
    return 6 - single_segment + dictionary[flags & 3] + content_size[flags >> 6];
  }

  std::size_t block_size() {
    const std::size_t header = field(0, 3);
    const bool one_byte_repeated = (header >> 1 & 3) == 1;
    in_frame_ = (header & 1) == 0;
    return 3 + (one_byte_repeated ? 1 : header >> 3) + (in_frame_ ? 0 : checksum_size_);
  }

  std::shared_ptr<Stream> bytes_;
  std::size_t left_ = 0;
  std::size_t checksum_size_ = 0;
  bool in_frame_ = false;
};

struct PackedDevice {
  using char_type = char;
  using category = boost::iostreams::source_tag;

  std::streamsize read(char* to, std::streamsize size) {
    const std::size_t count = bytes.read(to, size);
    return count == 0 ? -1 : static_cast<std::streamsize>(count);
  }

  Stream bytes;
};

template <class Filter>
Stream unpacked(const Source& source, Stream packed, const std::string& kind,
                const std::shared_ptr<Filter>& filter) {
  auto device = std::make_shared<PackedDevice>(PackedDevice{std::move(packed)});
  return Stream([&source, kind, filter, device, total = std::uint64_t{0}](
                    char* to, std::size_t size) mutable -> std::size_t {
    std::streamsize count = 0;
    try {
      count = filter->read(*device, to,
                           std::min<std::streamsize>(std::ssize(std::span(to, size)), 1 << 24));
    } catch (const std::ios_base::failure&) {
      source.fail("the " + kind + " data are damaged or cut short; fetch or pack the file again");
    }
    if (count <= 0) return 0;
    total += count;
    const std::uint64_t limit = source.options().limits.expansion;
    if (total > kFreeExpansionBytes && total / (device->bytes.consumed() + 1) > limit) {
      source.fail("it unpacks to over " + std::to_string(limit) +
                  " times its size, which is the limit; if that is right, raise --max-expansion");
    }
    return count;
  });
}

}  // namespace

bool decompress(const Source& source, Stream& bytes) {
  namespace io = boost::iostreams;
  using namespace std::string_view_literals;
  const std::string start(bytes.peek(10));
  const bool skippable_frame =
      start.size() >= 4 && little_endian(start.substr(0, 4)) >> 4 == 0x184D2A5;
  if (start.starts_with("\x1f\x8b")) {
    bytes = unpacked(source, std::move(bytes), "gzip",
                     std::make_shared<io::gzip_decompressor>(15, kPackedBufferBytes));
  } else if (start.starts_with("BZh") &&
             (start.ends_with("1AY&SY") || start.ends_with("\x17rE8P\x90"))) {
    bytes = unpacked(source, std::move(bytes), "bzip2",
                     std::make_shared<io::bzip2_decompressor>(false, kPackedBufferBytes));
  } else if (start.starts_with("\3757zXZ\0"sv)) {
    bytes = unpacked(source, std::move(bytes), "xz",
                     std::make_shared<io::lzma_decompressor>(kPackedBufferBytes));
  } else if (start.starts_with("\x28\xb5\x2f\xfd") || skippable_frame) {
    Stream frames(WholeZstdFrames(std::make_shared<Stream>(std::move(bytes))));
    bytes = unpacked(source, std::move(frames), "zstd",
                     std::make_shared<io::zstd_decompressor>(kPackedBufferBytes));
  } else {
    return false;
  }
  return true;
}

}  // namespace proxnewton::files
