// What passes between a person and a running solve: progress one way, an interrupt the other.
#pragma once

#include <atomic>
#include <chrono>
#include <string>

namespace proxnewton::cli {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

// Shows long work on standard error. A terminal gets one line that is written over. A log, as under
// mpirun, gets a new line every `log_seconds`.
class Progress {
 public:
  Progress(bool wanted, double log_seconds);
  ~Progress() { clear(); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  bool enabled() const { return enabled_; }
  // Whether show() would write now.
  bool due() const { return enabled_ && clock_.seconds() >= due_; }
  void show(const std::string& line);
  void clear();

 private:
  bool enabled_;
  bool on_terminal_;
  double log_seconds_;
  bool shown_ = false;
  double due_;
  Stopwatch clock_;
};

// From now on SIGINT and SIGTERM set the returned flag. A later one ends the process.
const std::atomic<bool>* catch_interrupts();

}  // namespace proxnewton::cli
