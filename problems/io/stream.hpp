// Bytes that can be looked at before they are consumed, and the layers that transform them.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace proxnewton::files {

class Source;

class Stream {
 public:
  // Writes up to `size` bytes and returns their count, which is zero only at the end.
  using Fill = std::function<std::size_t(char* to, std::size_t size)>;

  Stream() = default;
  explicit Stream(Fill fill) : fill_(std::move(fill)) {}

  // The next `size` bytes, or all that are left. Valid until the next peek.
  std::string_view peek(std::size_t size);
  // Consumes bytes that peek has shown.
  void skip(std::size_t size);
  // Consumes `size` bytes, or all that are left, and returns their count.
  std::size_t read(char* to, std::size_t size);
  std::uint64_t consumed() const { return consumed_; }

 private:
  std::size_t fetch(char* to, std::size_t size);

  Fill fill_;
  std::string ahead_;
  std::size_t used_ = 0;  // Of `ahead_`.
  std::uint64_t consumed_ = 0;
  bool ended_ = false;
};

// Puts a decompressor on `bytes` if they begin as gzip, bzip2, xz or zstd, and says whether it did.
bool decompress(const Source& source, Stream& bytes);

}  // namespace proxnewton::files
