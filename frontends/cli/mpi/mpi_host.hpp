#pragma once

#include <proxnewton/mpi.hpp>

#include "frontends/cli/program.hpp"

namespace proxnewton::cli {

// The ranks of MPI_COMM_WORLD, each with some of the rows. Rank 0 writes.
class MpiHost : public Host {
 public:
  std::string program() const override { return "proxnewton-mpi"; }
  void together(const std::function<void()>& work) override;
  void adapt(Request& request) override;
  Inputs read(const Request& request, const Description& loss) override;
  bool writes() const override { return ranks_->rank() == 0; }
  JsonFields fields() override;

 private:
  int default_threads();
  Inputs read_rows(const Request& request);

  std::shared_ptr<MpiCommunicator> ranks_ = std::make_shared<MpiCommunicator>();
};

}  // namespace proxnewton::cli
