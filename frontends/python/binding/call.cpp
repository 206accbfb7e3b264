#include "frontends/python/binding/call.hpp"

#include <csignal>
#include <proxnewton/threads.hpp>

namespace proxnewton::python {
namespace {

thread_local Call* innermost_call = nullptr;

// Python runs its handlers only between bytecodes, and one iteration may be long. So during the
// main thread's outermost call, a handler in front of Python's sets the solver's flag at once.
std::atomic<bool> keyboard_interrupt{false};
struct sigaction python_sigint {};

void on_sigint(int number) {
  python_sigint.sa_handler(number);
  keyboard_interrupt = true;
}

// A program's own handler may want the solve to go on. It runs between iterations instead.
bool sigint_raises_here() {
  const nb::object main = nb::module_::import_("threading").attr("main_thread")();
  const nb::module_ signals = nb::module_::import_("signal");
  return nb::cast<unsigned long>(main.attr("ident")) == PyThread_get_thread_ident() &&
         signals.attr("getsignal")(SIGINT).is(signals.attr("default_int_handler"));
}

bool listen_for_sigint() {
  struct sigaction action {};
  sigaction(SIGINT, nullptr, &action);
  if ((action.sa_flags & SA_SIGINFO) != 0 || action.sa_handler == SIG_DFL ||
      action.sa_handler == SIG_IGN || action.sa_handler == on_sigint) {
    return false;
  }
  python_sigint = action;
  keyboard_interrupt = false;
  action.sa_handler = on_sigint;
  return sigaction(SIGINT, &action, nullptr) == 0;
}

// A callback may have installed another handler, which then stays.
void stop_listening_for_sigint() {
  struct sigaction action {};
  sigaction(SIGINT, nullptr, &action);
  if (action.sa_handler == on_sigint) sigaction(SIGINT, &python_sigint, nullptr);
}

void run_signal_handlers() {
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

}  // namespace

Call::Call() : outer_(innermost_call) {
  if (outer_ == nullptr && sigint_raises_here() && listen_for_sigint()) {
    interrupt_ = &keyboard_interrupt;
  }
  innermost_call = this;
}

Call::~Call() {
  innermost_call = outer_;
  if (interrupt_ == &keyboard_interrupt) stop_listening_for_sigint();
}

Call& Call::current() {
  if (innermost_call == nullptr) throw Error("Python code was needed outside the calling thread");
  return *innermost_call;
}

void Call::run(int threads, const std::function<void()>& work) {
  run_signal_handlers();
  try {
    const nb::gil_scoped_release released;
    with_threads(threads, work);
  } catch (...) {
    if (!raised_) raised_ = std::current_exception();
  }
  if (raised_) std::rethrow_exception(raised_);
  run_signal_handlers();
}

void Call::in_python(const std::function<void()>& action) {
  if (std::this_thread::get_id() != thread_) {
    throw Error("Python code was needed outside the calling thread");
  }
  if (!raised_) {
    const nb::gil_scoped_acquire held;
    try {
      action();
      return;
    } catch (...) {
      raised_ = std::current_exception();
      *interrupt_ = true;
    }
  }
  throw Error("Python code raised an exception");
}

bool Call::goes_on() {
  if (std::this_thread::get_id() == thread_ && Clock::now() - last_look_ >= kSignalPeriod) {
    try {
      in_python(run_signal_handlers);
    } catch (const Error&) {
      return false;
    }
    last_look_ = Clock::now();
  }
  return !*interrupt_;
}

}  // namespace proxnewton::python
