// gzip and zstd go through zlib and libzstd directly, since Boost's filters show neither where a
// member ends nor zstd's limit on the window.
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <bit>
#include <boost/iostreams/filter/bzip2.hpp>
#include <boost/iostreams/filter/lzma.hpp>

#include "problems/io/source.hpp"

namespace proxnewton::files {
namespace {

// Below this size nothing is refused for its expansion.
constexpr std::uint64_t kFreeExpansionBytes = std::uint64_t{256} << 20;
constexpr std::size_t kPackedBufferBytes = 1 << 16;
// The libraries count bytes in 32 bits.
constexpr std::size_t kLargestUnpackedPiece = 1 << 24;

// The compression whose magic number comes next, or "".
std::string compression_of(Stream& bytes) {
  using namespace std::string_view_literals;
  const std::string_view start = bytes.peek(10);
  if (start.starts_with("\x1f\x8b")) return "gzip";
  if (start.starts_with("BZh") && (start.ends_with("1AY&SY") || start.ends_with("\x17rE8P\x90")))
    return "bzip2";
  if (start.starts_with("\3757zXZ\0"sv)) return "xz";
  const bool skippable_frame =
      start.size() >= 4 && little_endian(start.substr(0, 4)) >> 4 == 0x184D2A5;
  return start.starts_with("\x28\xb5\x2f\xfd") || skippable_frame ? "zstd" : "";
}

class Unpacker {
 public:
  Unpacker(const Source& source, Stream packed, std::string kind)
      : source_(source), packed_(std::move(packed)), kind_(std::move(kind)) {}
  Unpacker(const Unpacker&) = delete;
  Unpacker& operator=(const Unpacker&) = delete;
  virtual ~Unpacker() = default;

  // As Stream::Fill.
  std::size_t read(char* to, std::size_t size) {
    const std::size_t count = unpack(to, std::min(size, kLargestUnpackedPiece));
    total_ += count;
    const std::uint64_t limit = source_.options().limits.expansion;
    if (total_ > kFreeExpansionBytes && total_ / (packed_.consumed() + 1) > limit) {
      source_.fail("it unpacks to over " + std::to_string(limit) +
                   " times its size, which is the limit; if that is right, raise --max-expansion");
    }
    return count;
  }

 protected:
  virtual std::size_t unpack(char* to, std::size_t size) = 0;

  [[noreturn]] void refuse_damage() const {
    source_.fail("the " + kind_ + " data are damaged or cut short; fetch or pack the file again");
  }

  // Whether another member (in zstd, a frame) follows. Tapes and block devices pad with zeros.
  bool find_member() {
    for (std::size_t zeros = 1; zeros > 0; packed_.skip(zeros)) {
      const std::string_view ahead = packed_.peek(512);
      if (ahead.empty()) return false;
      zeros = std::min(ahead.find_first_not_of('\0'), ahead.size());
    }
    if (compression_of(packed_) == kind_) return true;
    if (packed_.peek(4).size() < 4) refuse_damage();
    source_.fail("other bytes follow the " + kind_ + " data, from byte " +
                 std::to_string(packed_.consumed() + 1) + " on; remove them, or pack them too");
  }

  const Source& source_;
  Stream packed_;

 private:
  std::string kind_;
  std::uint64_t total_ = 0;
};

class GzipUnpacker : public Unpacker {
 public:
  GzipUnpacker(const Source& source, Stream packed) : Unpacker(source, std::move(packed), "gzip") {
    constexpr int kGzipWrapper = 16;
    if (inflateInit2(&state_, MAX_WBITS + kGzipWrapper) != Z_OK) throw std::bad_alloc();
  }
  ~GzipUnpacker() override { inflateEnd(&state_); }

 private:
  std::size_t unpack(char* to, std::size_t size) override {
    state_.next_out = reinterpret_cast<Bytef*>(to);
    state_.avail_out = static_cast<uInt>(size);
    while (state_.avail_out == size && (in_member_ || start_member())) {
      const std::string_view input = packed_.peek(kPackedBufferBytes);
      state_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(input.data()));
      state_.avail_in = static_cast<uInt>(input.size());
      const int result = inflate(&state_, Z_NO_FLUSH);
      if (result == Z_MEM_ERROR) throw std::bad_alloc();
      if (result != Z_OK && result != Z_STREAM_END) refuse_damage();
      packed_.skip(input.size() - state_.avail_in);
      in_member_ = result != Z_STREAM_END;
    }
    return size - state_.avail_out;
  }

  // BGZF (bgzip) is a series of small members, and marks its end with an empty one.
  bool start_member() {
    if (!find_member()) {
      if (!is_bgzf_ || state_.total_out == 0) return false;
      source_.fail(
          "the BGZF data lack their end marker, so the file was cut short; fetch it again or, if "
          "it is whole, unpack it with gzip -d");
    }
    is_bgzf_ = has_bgzf_field();
    inflateReset(&state_);
    return in_member_ = true;
  }

  // Each extra field of a gzip header (RFC 1952) is two letters, a length and that many bytes.
  bool has_bgzf_field() {
    constexpr std::size_t kFixedBytes = 12;
    constexpr char kHasExtraFields = 4;
    const std::string_view fixed = packed_.peek(kFixedBytes);
    if (fixed.size() < kFixedBytes || (fixed[3] & kHasExtraFields) == 0) return false;
    const std::string_view header = packed_.peek(kFixedBytes + little_endian(fixed.substr(10)));
    for (std::size_t at = kFixedBytes; at + 4 <= header.size();
         at += 4 + little_endian(header.substr(at + 2, 2))) {
      if (header.substr(at, 2) == "BC") return true;
    }
    return false;
  }

  z_stream state_{};
  bool in_member_ = false;
  bool is_bgzf_ = false;
};

class ZstdUnpacker : public Unpacker {
 public:
  ZstdUnpacker(const Source& source, Stream packed)
      : Unpacker(source, std::move(packed), "zstd"), state_(ZSTD_createDCtx()) {
    if (state_ == nullptr) throw std::bad_alloc();
    // The library's own limit is 128 MiB, and zstd --long writes windows of up to 2 GiB.
    const ZSTD_bounds bits = ZSTD_dParam_getBounds(ZSTD_d_windowLogMax);
    const int affordable = static_cast<int>(std::bit_width(source.memory_limit())) - 1;
    ZSTD_DCtx_setParameter(state_, ZSTD_d_windowLogMax,
                           std::clamp(affordable, kUsualWindowBits, bits.upperBound));
  }
  ~ZstdUnpacker() override { ZSTD_freeDCtx(state_); }

 private:
  static constexpr int kUsualWindowBits = 27;

  std::size_t unpack(char* to, std::size_t size) override {
    ZSTD_outBuffer output{to, size, 0};
    while (output.pos == 0 && (in_frame_ || find_member())) {
      const std::string_view bytes = packed_.peek(kPackedBufferBytes);
      ZSTD_inBuffer input{bytes.data(), bytes.size(), 0};
      const std::size_t result = ZSTD_decompressStream(state_, &output, &input);
      if (ZSTD_isError(result) != 0) refuse(ZSTD_getErrorCode(result));
      packed_.skip(input.pos);
      in_frame_ = result != 0;
      if (in_frame_ && bytes.empty() && output.pos == 0) refuse_damage();
    }
    return output.pos;
  }

  [[noreturn]] void refuse(ZSTD_ErrorCode code) const {
    if (code == ZSTD_error_memory_allocation) throw std::bad_alloc();
    if (code == ZSTD_error_frameParameter_windowTooLarge) {
      source_.fail(
          "its zstd window is over the limit on memory (--max-memory), or over 2 GiB; pack it "
          "with a smaller --long");
    }
    if (code == ZSTD_error_dictionary_wrong)
      source_.fail("it was packed with a zstd dictionary; unpack it with zstd -d -D DICTIONARY");
    refuse_damage();
  }

  ZSTD_DCtx* state_;
  bool in_frame_ = false;
};

template <class Filter>
class BoostUnpacker : public Unpacker {
 public:
  using Unpacker::Unpacker;

 private:
  struct Device {
    using char_type = char;
    using category = boost::iostreams::source_tag;

    std::streamsize read(char* to, std::streamsize size) const {
      const std::size_t count = bytes.read(to, size);
      return count == 0 ? -1 : static_cast<std::streamsize>(count);
    }

    Stream& bytes;
  };

  std::size_t unpack(char* to, std::size_t size) override {
    try {
      Device device{packed_};
      return std::max<std::streamsize>(filter_.read(device, to, static_cast<std::streamsize>(size)),
                                       0);
    } catch (const std::ios_base::failure&) {
      refuse_damage();
    }
  }

  Filter filter_;
};

std::shared_ptr<Unpacker> make_unpacker(const Source& source, Stream packed,
                                        const std::string& kind) {
  namespace io = boost::iostreams;
  if (kind == "gzip") return std::make_shared<GzipUnpacker>(source, std::move(packed));
  if (kind == "zstd") return std::make_shared<ZstdUnpacker>(source, std::move(packed));
  if (kind == "xz")
    return std::make_shared<BoostUnpacker<io::lzma_decompressor>>(source, std::move(packed), kind);
  return std::make_shared<BoostUnpacker<io::bzip2_decompressor>>(source, std::move(packed), kind);
}

}  // namespace

bool decompress(const Source& source, Stream& bytes) {
  const std::string kind = compression_of(bytes);
  if (kind.empty()) return false;
  bytes = Stream([unpacker = make_unpacker(source, std::move(bytes), kind)](
                     char* to, std::size_t size) { return unpacker->read(to, size); });
  return true;
}

}  // namespace proxnewton::files
