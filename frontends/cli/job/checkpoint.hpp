// What a long run leaves behind, so that another can go on from there with any count of ranks.
#pragma once

#include <proxnewton/resumable.hpp>

#include "frontends/cli/job/checkpoint_file.hpp"

namespace proxnewton::cli {

class Checkpoint {
 public:
  Checkpoint(Job& job, SmoothFunction& loss) : job_(job), loss_(loss), file_(job) {}

  // As the library's function, but resumes and saves as the request asks.
  Result solve(double lambda);
  // For a request that names a checkpoint. `gamma` is as in resume_path().
  LimitedPath solve_path(PathSettings lambdas, double gamma);

 private:
  std::vector<Fit> saved_fits() const;
  void require_same_path(const std::vector<Fit>& saved, const arma::vec& lambdas) const;
  void save(const std::string& fits);

  Job& job_;
  SmoothFunction& loss_;
  CheckpointFile file_;
};

}  // namespace proxnewton::cli
