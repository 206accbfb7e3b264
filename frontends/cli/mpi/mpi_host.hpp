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
  std::optional<Inputs> read_new_share(const Request& request, const DataSchema& schema,
                                       const TableDesign& design) override;
  std::shared_ptr<Communicator> communicator() const override { return ranks_; }
  void attempt(const std::function<void(const std::shared_ptr<Communicator>&)>& work) override;
  bool writes() const override { return ranks_->rank() == 0; }
  JsonFields fields() override;

 private:
  int default_threads();
  SampleFiles files_of(const Request& request) const;
  Inputs inputs_from(TableShare share) const;

  std::shared_ptr<MpiCommunicator> ranks_ = std::make_shared<MpiCommunicator>();
};

}  // namespace proxnewton::cli
