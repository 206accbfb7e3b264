#pragma once

#include <chrono>
#include <proxnewton/sparse_graph.hpp>

namespace proxnewton {

// Thrown to leave a long stage once the work must end. GraphWatch::ending() says why.
class GraphInterruption : public Error {
 public:
  GraphInterruption() : Error("interrupted") {}
};

// The clock and the user, during a sparse graphical lasso. It borrows both settings.
class GraphWatch {
 public:
  GraphWatch(const Settings& settings, const GraphSettings& graph)
      : settings_(settings), graph_(graph) {}

  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }
  double seconds_left() const { return std::max(settings_.max_seconds - seconds(), 0.0); }

  // Shows progress, and looks for a reason to end.
  void look(std::string_view stage, double share) {
    if (seconds_left() == 0) end(Status::kTimeLimit);
    if ((settings_.interrupt != nullptr && *settings_.interrupt) ||
        (graph_.progress && !graph_.progress(stage, share))) {
      end(Status::kCancelled);
    }
  }
  void end(Status status) { ending_ = ending_.value_or(status); }
  std::optional<Status> ending() const { return ending_; }

  bool save_is_due() const { return graph_.save && seconds() - saved_ >= graph_.save_seconds; }
  void save(const std::function<std::string()>& state) {
    if (graph_.save) graph_.save(state());
    saved_ = seconds();
  }

 private:
  using Clock = std::chrono::steady_clock;

  const Settings& settings_;
  const GraphSettings& graph_;
  Clock::time_point start_ = Clock::now();
  double saved_ = 0;
  std::optional<Status> ending_;
};

}  // namespace proxnewton
