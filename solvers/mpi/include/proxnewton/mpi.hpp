/// \file
/// Rows split over MPI. This header needs the library proxnewton-mpi.
#pragma once

#include <mpi.h>

#include <proxnewton/communicator.hpp>

namespace proxnewton {

/// The ranks of an MPI communicator, for Data::communicator and read_share().
///
/// Only the calling thread uses MPI, so MPI_THREAD_FUNNELED is enough. Ranks whose calls do not
/// match throw Error, where MPI itself would hang.
class PROXNEWTON_API MpiCommunicator : public Communicator {
 public:
  /// Made by all ranks of `group`, which it duplicates. MPI must be initialized.
  explicit MpiCommunicator(MPI_Comm group = MPI_COMM_WORLD);
  ~MpiCommunicator() override;
  MpiCommunicator(const MpiCommunicator&) = delete;
  MpiCommunicator& operator=(const MpiCommunicator&) = delete;

  int rank() const override;
  int size() const override;
  void sum(std::span<double> values) override;
  void sum(std::span<float> values) override;
  void max(std::span<double> values) override;
  std::vector<std::string> gather(std::string_view bytes) override;
  [[noreturn]] void fail(std::exception_ptr error) override;

  /// Whether a rank has failed, so that every call throws. A new object starts afresh.
  bool failed() const;
  /// The exchanges so far: one per call, and a second where it carries over 240 bytes.
  Index rounds() const;
  /// The size of their results, which every rank receives.
  Index bytes() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace proxnewton
