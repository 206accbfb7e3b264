#include "problems/io/stream.hpp"

#include <algorithm>

namespace proxnewton::files {

std::size_t Stream::fetch(char* to, std::size_t size) {
  std::size_t done = 0;
  while (done < size && !ended_) {
    const std::size_t count = fill_(to + done, size - done);
    ended_ = count == 0;
    done += count;
  }
  return done;
}

std::string_view Stream::peek(std::size_t size) {
  if (ahead_.size() - used_ < size && !ended_) {
    ahead_.erase(0, used_);
    used_ = 0;
    const std::size_t held = ahead_.size();
    ahead_.resize(size);
    ahead_.resize(held + fetch(ahead_.data() + held, size - held));
  }
  return std::string_view(ahead_).substr(used_, size);
}

void Stream::skip(std::size_t size) {
  used_ += size;
  consumed_ += size;
}

std::size_t Stream::read(char* to, std::size_t size) {
  const std::size_t held = std::min(size, ahead_.size() - used_);
  std::copy_n(ahead_.data() + used_, held, to);
  used_ += held;
  const std::size_t count = held + fetch(to + held, size - held);
  consumed_ += count;
  return count;
}

}  // namespace proxnewton::files
