#include "frontends/cli/reports/terminal.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <csignal>
#include <ctime>
#include <iostream>

namespace proxnewton::cli {
namespace {

constexpr const char* kEraseLine = "\r\033[K";
// In seconds, on a terminal.
constexpr double kFirstShown = 0.3;
constexpr double kRefresh = 0.1;

std::atomic<bool> interrupted{false};
std::atomic<long> interrupted_at{0};

// `timeout` and `mpirun` send one signal twice, so only a signal at least a second after the first
// ends the process.
void on_interrupt(int signal) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const long milliseconds = now.tv_sec * 1000 + now.tv_nsec / 1000000;
  long first = 0;
  if (!interrupted_at.compare_exchange_strong(first, milliseconds) && milliseconds > first + 1000) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
  interrupted = true;
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

Progress::Progress(bool wanted, double log_seconds)
    : enabled_(wanted),
      on_terminal_(isatty(STDERR_FILENO) != 0),
      log_seconds_(log_seconds),
      due_(on_terminal_ ? kFirstShown : log_seconds) {}

void Progress::show(const std::string& line) {
  if (!due()) return;
  const double now = clock_.seconds();
  due_ = now + (on_terminal_ ? kRefresh : log_seconds_);
  if (!on_terminal_) {
    std::cerr << "after " + std::to_string(static_cast<long>(now)) + " s: " + line + "\n";
    return;
  }
  shown_ = true;
  std::cerr << kEraseLine + line.substr(0, terminal_width() - 1);
}

void Progress::clear() {
  if (shown_) std::cerr << kEraseLine;
  shown_ = false;
}

const std::atomic<bool>* catch_interrupts() {
  for (const int signal : {SIGINT, SIGTERM}) {
    // A signal that is ignored stays so: shells ignore SIGINT in background jobs.
    if (std::signal(signal, on_interrupt) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
  return &interrupted;
}

}  // namespace proxnewton::cli
