// The whole program, and the seam by which several processes can run it together.
#pragma once

#include <proxnewton/reports.hpp>

#include "frontends/cli/job/inputs.hpp"

namespace proxnewton::cli {

// Where the commands run. This class is one process with all of the data.
class Host {
 public:
  virtual ~Host() = default;

  virtual std::string program() const { return "proxnewton"; }
  // Runs the whole command. What it throws in one process is thrown in all.
  virtual void together(const std::function<void()>& work) { work(); }
  // Refuses what cannot run here, and fills in this host's defaults.
  virtual void adapt(Request& /*request*/) {}
  // This process's share of what the loss takes.
  virtual Inputs read(const Request& request, const Description& loss) {
    return read_inputs(request, loss);
  }
  // Its share of new samples for a model. Absent where it reads all of them.
  virtual std::optional<Inputs> read_new_share(const Request& /*request*/,
                                               const DataSchema& /*schema*/,
                                               const TableDesign& /*design*/) {
    return std::nullopt;
  }
  // The processes, or null for a single one.
  virtual std::shared_ptr<Communicator> communicator() const { return nullptr; }
  // As together(), for work that may fail without ending the command. It must use the
  // communicator that it is given.
  virtual void attempt(const std::function<void(const std::shared_ptr<Communicator>&)>& work) {
    work(nullptr);
  }
  // Whether this process writes the files, the summary and the messages.
  virtual bool writes() const { return true; }
  // Extra fields of the JSON report. Every process is asked, after the solve.
  virtual JsonFields fields() { return {}; }
};

enum ExitStatus { kExitSuccess = 0, kExitFailure = 1, kExitBadInput = 2, kExitNotConverged = 3 };

ExitStatus run(int argc, const char* const* argv, Host& host);

}  // namespace proxnewton::cli
