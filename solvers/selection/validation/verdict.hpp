// What fits that did not converge mean for a cross-validation.
#pragma once

#include <proxnewton/cross_validation.hpp>

namespace proxnewton {

// The fits without one fold. They keep their reports, but not their coefficients.
struct FoldRun {
  Path path;
  // The InputError of a loss that refused the fold's training samples.
  std::string refusal;
  double weight = 0;
};

inline bool is_cut_short(Status status) {
  return status == Status::kCancelled || status == Status::kTimeLimit;
}

// Whether a fit is a minimizer, or on its way to one. One that may be diverging gets no score.
bool deserves_score(const Report& fit);

// Sets the curve, the chosen fits, the status and the notes from the scores and the path. `runs` is
// empty for the extended BIC, and `ending` is LimitedPath::ending. Throws InputError where every
// fit converged and none has a score.
void conclude_validation(Validation& validation, const std::vector<FoldRun>& runs,
                         const std::string& ending);

}  // namespace proxnewton
