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

// One line on standard error that is written over, if that is a terminal and the work is long.
class Progress {
 public:
  explicit Progress(bool wanted);
  ~Progress() { clear(); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  bool enabled() const { return enabled_; }
  void show(const std::string& line);
  void clear();

 private:
  bool enabled_;
  bool shown_ = false;
  double due_ = 0.3;
  Stopwatch clock_;
};

// From now on SIGINT and SIGTERM set the returned flag. A later one ends the process.
const std::atomic<bool>* catch_interrupts();

}  // namespace proxnewton::cli
