// What a long run leaves behind, so that another can go on from there with any count of ranks.
#pragma once

#include "frontends/cli/job/job.hpp"

namespace proxnewton::cli {

// Does nothing unless the request names a checkpoint.
class Checkpoint {
 public:
  Checkpoint(Job& job, SmoothFunction& loss);

  // Each is as the library's function, but resumes and saves as the request asks.
  Result solve(double lambda);
  Path solve_path(PathSettings lambdas);

 private:
  std::vector<Fit> saved_fits() const;
  void require_same_path(const std::vector<Fit>& saved, const arma::vec& lambdas) const;
  [[noreturn]] void refuse(const std::string& reason) const;
  bool due() const;
  void save(const std::string& fits);

  Job& job_;
  SmoothFunction& loss_;
  const std::string& path_;
  Stopwatch since_saved_;
};

}  // namespace proxnewton::cli
