#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <thread>

#include "frontends/python/binding/convert.hpp"

namespace proxnewton::python {

// One call from Python into the library, with the GIL released. Ctrl-C, or an exception in a
// callback, cancels the work and is raised as itself when the library has returned.
class Call {
 public:
  Call();
  ~Call();
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  // This thread's innermost call. Throws Error on a thread that has none, such as a worker.
  static Call& current();

  // Runs `work` without the GIL, on this many threads (zero: the default).
  void run(int threads, const std::function<void()>& work);
  // From within the work: runs `action` with the GIL. Throws Error where it raises.
  void in_python(const std::function<void()>& action);
  // From within the work, on any thread: lets signal handlers run now and then. False to cancel.
  bool goes_on();

  // For Settings::interrupt.
  const std::atomic<bool>* interrupt() const { return interrupt_; }

  // The Python objects that stand for the loss and the penalty, if any.
  nb::object loss;
  nb::object penalty;

 private:
  using Clock = std::chrono::steady_clock;
  // Taking the GIL from a busy thread can take 5 ms, so it is done seldom.
  static constexpr std::chrono::milliseconds kSignalPeriod{100};

  Call* outer_;
  std::thread::id thread_ = std::this_thread::get_id();
  Clock::time_point last_look_ = Clock::now();
  std::atomic<bool> own_interrupt_{false};
  std::atomic<bool>* interrupt_ = &own_interrupt_;
  std::exception_ptr raised_;
};

}  // namespace proxnewton::python
