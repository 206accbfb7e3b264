#include "problems/io/text/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>

#include "problems/io/text/words.hpp"

namespace proxnewton::files {
namespace {

constexpr std::string_view kUtf8Mark = "\xef\xbb\xbf";

// Converts the bytes below it to UTF-8.
class Transcoder {
 public:
  Transcoder(const Source& source, Stream below, const std::string& encoding)
      : source_(source), below_(std::make_shared<Stream>(std::move(below))), encoding_(encoding) {
    iconv_t opened = iconv_open("UTF-8", encoding.c_str());
    if (reinterpret_cast<std::intptr_t>(opened) == -1) {
      source.fail("--encoding " + shown(encoding) + " is not known; `iconv -l` lists the names");
    }
    converter_.reset(opened, iconv_close);
  }

  std::size_t operator()(char* to, std::size_t size) {
    while (used_ == ready_.size()) {
      if (!convert_more()) return 0;
    }
    const std::size_t count = ready_.copy(to, size, used_);
    used_ += count;
    return count;
  }

 private:
  bool convert_more() {
    const std::string_view input = below_->peek(1 << 16);
    if (input.empty()) return false;
    ready_.resize(4 * input.size());
    char* from = const_cast<char*>(input.data());  // iconv does not write to it.
    char* to = ready_.data();
    std::size_t from_left = input.size();
    std::size_t to_left = ready_.size();
    iconv(converter_.get(), &from, &from_left, &to, &to_left);
    if (from_left == input.size()) {
      source_.fail(place_, "this is not " + encoding_ + " text; give the right --encoding");
    }
    below_->skip(input.size() - from_left);
    ready_.resize(ready_.size() - to_left);
    used_ = 0;
    for (const char c : ready_) {
      place_ = c == '\n' ? Place{place_.line + 1, 1} : Place{place_.line, place_.column + 1};
    }
    return true;
  }

  const Source& source_;
  std::shared_ptr<Stream> below_;
  std::string encoding_;
  std::shared_ptr<void> converter_;
  std::string ready_;
  std::size_t used_ = 0;
  Place place_{1, 1};
};

std::string marked_encoding(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with(kUtf8Mark)) return "UTF-8";
  if (start.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (start.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (start.starts_with("\xff\xfe")) return "UTF-16LE";
  if (start.starts_with("\xfe\xff")) return "UTF-16BE";
  return "";
}

// Digits and delimiters in UTF-16 have a zero in every other byte.
std::string unmarked_encoding(std::string_view start) {
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == 0 ? 1 : 0;
  const std::size_t many = start.size() / 4;
  if (zeros[1] > many && zeros[0] <= many / 8) return "UTF-16LE";
  if (zeros[0] > many && zeros[1] <= many / 8) return "UTF-16BE";
  return "UTF-8";
}

// The length of the well-formed character that `text` starts with, or zero.
std::size_t utf8_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  if (byte(0) < 0x80) return 1;
  if (byte(0) < 0xC2 || byte(0) > 0xF4) return 0;
  const std::size_t length = byte(0) < 0xE0 ? 2 : byte(0) < 0xF0 ? 3 : 4;
  if (text.size() < length) return 0;
  char32_t code = byte(0) & (0x7F >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if (byte(i) >> 6 != 2) return 0;
    code = code << 6 | (byte(i) & 0x3F);
  }
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  const bool surrogate = code >= 0xD800 && code < 0xE000;
  return overlong || surrogate || code > 0x10FFFF ? 0 : length;
}

char32_t from_windows_1252(unsigned char byte) {
  // It differs from Unicode only from 0x80 to 0x9F.
  constexpr std::u32string_view kDifferent =
      U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
  static_assert(kDifferent.size() == 32);
  return byte < 0xA0 ? kDifferent[byte - 0x80] : byte;
}

}  // namespace

void decode(Source& source) {
  const std::string_view start = source.bytes().peek(512);
  std::string encoding = marked_encoding(start);
  if (encoding.empty()) encoding = source.options().encoding;
  if (encoding.empty()) encoding = unmarked_encoding(start);
  if (folded(encoding) != "utf8") {
    source.transform(
        [&](Stream below) { return Stream(Transcoder(source, std::move(below), encoding)); });
  }
  while (source.bytes().peek(kUtf8Mark.size()) == kUtf8Mark) source.bytes().skip(kUtf8Mark.size());
}

void append_utf8(std::string& text, char32_t code_point) {
  if (code_point < 0x80) {
    text += static_cast<char>(code_point);
    return;
  }
  const int more = code_point < 0x800 ? 1 : code_point < 0x10000 ? 2 : 3;
  text += static_cast<char>(0xFF80 >> more | code_point >> 6 * more);
  for (int i = more - 1; i >= 0; --i)
    text += static_cast<char>(0x80 | (code_point >> 6 * i & 0x3F));
}

std::string to_utf8(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    if (length == 0) append_utf8(result, from_windows_1252(text[0]));
    result += text.substr(0, length);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

std::string composed(std::string text) {
  // An accent, the letters that take it, and the two bytes of each result.
  constexpr std::array<std::array<std::string_view, 3>, 7> kAccents{
      {{"\u0300", "AEIOUaeiou", "ÀÈÌÒÙàèìòù"},
       {"\u0301", "AEIOUYaeiouy", "ÁÉÍÓÚÝáéíóúý"},
       {"\u0302", "AEIOUaeiou", "ÂÊÎÔÛâêîôû"},
       {"\u0303", "ANOano", "ÃÑÕãñõ"},
       {"\u0308", "AEIOUaeiouy", "ÄËÏÖÜäëïöüÿ"},
       {"\u030a", "Aa", "Åå"},
       {"\u0327", "Cc", "Çç"}}};
  for (const auto& [accent, plain, accented] : kAccents) {
    if (text.find(accent) == std::string::npos) continue;
    std::string joined;
    for (std::size_t i = 0; i < text.size(); ++i) {
      const std::size_t letter = plain.find(text[i]);
      if (letter != std::string_view::npos && text.compare(i + 1, 2, accent) == 0) {
        joined += accented.substr(2 * letter, 2);
        i += 2;
      } else {
        joined += text[i];
      }
    }
    text = std::move(joined);
  }
  return text;
}

std::string to_utf8(Source& source, std::string_view text) {
  std::string result = to_utf8(text);
  if (result != text) {
    source.note("text that is not UTF-8 was read as Windows-1252; --encoding names another");
  }
  return composed(std::move(result));
}

}  // namespace proxnewton::files
