// The graphical lasso with no p x p matrix: when it is used, and with what settings.
#pragma once

#include <proxnewton/sparse_graph.hpp>

#include "frontends/cli/job/checkpoint_file.hpp"

namespace proxnewton::cli {

// Whether the job's precision matrix is to be sparse. Throws InputError where it has to be, but the
// request does not allow that.
bool chooses_sparse_graph(const Job& job);

// The settings for a job's memory, ranks, progress and checkpoint.
class GraphJob {
 public:
  // Reads the checkpoint, and starts the job.
  explicit GraphJob(Job& job);
  GraphJob(const GraphJob&) = delete;
  GraphJob& operator=(const GraphJob&) = delete;

  const GraphSettings& settings() const { return settings_; }
  // Notes that this many of a path's lambdas are done.
  void count_fits(Index done, Index total);

 private:
  void read_checkpoint();

  Job& job_;
  CheckpointFile file_;
  GraphSettings settings_;
  std::string saved_;
  // The start of each line of progress.
  std::string lambda_;
  std::string iteration_;
};

}  // namespace proxnewton::cli
