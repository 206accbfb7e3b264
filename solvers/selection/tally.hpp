// From the subsamples' fits to frequencies, a lambda and a status.
#pragma once

#include <proxnewton/stability.hpp>

namespace proxnewton {

// Counts how often each feature or edge is selected at each lambda.
class Tally {
 public:
  Tally(const Shape& shape, Index lambdas) : shape_(shape), fitted_(lambdas, arma::fill::zeros) {}

  // Takes one subsample's fits. Those that may be diverging count neither way.
  void add(const std::vector<Fit>& fits);

  // As in Stability.
  arma::vec instability() const;
  std::vector<SelectionFrequency> selections(Index chosen) const;

 private:
  Shape shape_;
  arma::vec fitted_;
  // By a feature's row, or an edge's coordinate above the diagonal.
  std::map<Index, arma::vec> counts_;
};

// What is kept of a subsample's path.
struct SubsampleRun {
  // The InputError of a loss that refused the subsample.
  std::string refusal;
  // The number of the first fit that has no minimizer, and of the first that failed otherwise.
  std::optional<Index> unbounded;
  std::optional<Index> failed;
  Status status = Status::kConverged;
  std::string message;
  // The deviances on the samples left out, if they were asked for.
  arma::vec scores;
};

SubsampleRun summarize_subsample(const Path& path);

// The first of the first `count` lambdas whose mean score is within a standard error of the best.
// The scores come from the share `left_out` of the samples, so the error of a score on all of them
// is their standard deviation times the root of that share.
Index within_one_error(const std::vector<SubsampleRun>& runs, Index count, double left_out);

// StARS: the last lambda whose instability is at most `most`, before the highest instability.
// Beyond that peak, graphs are stable because they are dense. A lower peak before it is passed
// over, with a note: it comes where many strong edges of a small graph enter at once.
Index stable_lambda(const arma::vec& instability, double most, std::vector<std::string>& notes);

// Sets the status, the message and the notes on failures. Throws InputError where the loss refused
// every subsample.
void judge_subsamples(Stability& stability, const std::vector<SubsampleRun>& runs);

}  // namespace proxnewton
