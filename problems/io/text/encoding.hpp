// Converting text to UTF-8.
#pragma once

#include "problems/io/source.hpp"

namespace proxnewton::files {

// Drops a byte-order mark, and converts the source's bytes where the options name an encoding or
// the text is UTF-16 or UTF-32. Other bytes stay, since only words need decoding.
void decode(Source& source);

// `text` with each byte that is not part of UTF-8 taken as Windows-1252.
std::string to_utf8(std::string_view text);
// Likewise, with a note where that changes it, and then composed.
std::string to_utf8(Source& source, std::string_view text);

// Unicode composition (NFC) for Latin-1's letters, which macOS may write as a letter and an accent.
std::string composed(std::string text);

void append_utf8(std::string& text, char32_t code_point);

}  // namespace proxnewton::files
