#include "solvers/selection/validation/verdict.hpp"

#include "core/registry/messages.hpp"
#include "solvers/selection/validation/curve.hpp"

namespace proxnewton {
namespace {

std::string fold_name(Index fold) { return "fold " + std::to_string(fold + 1); }

class Verdict {
 public:
  Verdict(Validation& validation, const std::vector<FoldRun>& runs) : v_(validation), runs_(runs) {}

  void conclude(bool ends_early) {
    const Path* stopped = is_cut_short(v_.path.status) ? &v_.path : nullptr;
    arma::vec weights(v_.scores.n_rows, arma::fill::ones);
    for (Index fold = 0; fold < runs_.size(); ++fold) {
      weights[fold] = runs_[fold].weight;
      if (stopped == nullptr && is_cut_short(runs_[fold].path.status)) stopped = &runs_[fold].path;
    }
    folds_ = usable_folds(v_.scores, stopped != nullptr);
    summarize_scores(v_, folds_, weights);
    if (stopped != nullptr || v_.path.fits.empty()) {
      set_status(stopped != nullptr ? *stopped : v_.path);
    } else if (v_.best) {
      judge_choice();
    } else {
      explain_missing_choice();
    }
    if (!v_.best) return;
    note_folds(stopped != nullptr);
    if (v_.status == Status::kConverged) note_ends(ends_early);
  }

 private:
  void set_status(const Path& path) {
    v_.status = path.status;
    v_.message = title(path) + path.message;
  }

  std::string title(const Path& path) const {
    for (Index fold = 0; fold < runs_.size(); ++fold) {
      if (&path == &runs_[fold].path) return "without " + fold_name(fold) + ": ";
    }
    return "";
  }

  std::string failure_text(const Path& path, const Fit& fit) const {
    return title(path) + "at lambda " + text(fit.lambda) + ", " + fit.message;
  }

  // A lambda without a minimizer has no model to choose. Any other failure casts doubt on the
  // choice, unless a converged and worse lambda lies between it and the best.
  void judge_choice() {
    std::vector<const Path*> paths{&v_.path};
    for (const Index fold : folds_) {
      if (fold < runs_.size()) paths.push_back(&runs_[fold].path);
    }
    Index failed = 0;
    std::string first;
    for (Index f = 0; f < v_.path.fits.size(); ++f) {
      bool fails = false;
      for (const Path* path : paths) {
        const Fit& fit = path->fits.at(f);
        if (fit.converged()) continue;
        fails = true;
        if (first.empty()) first = failure_text(*path, fit);
        if (v_.status == Status::kConverged && fit.status != Status::kUnbounded &&
            f <= *v_.best + 1) {
          v_.status = fit.status;
          v_.message = failure_text(*path, fit);
        }
      }
      if (fails) ++failed;
    }
    if (v_.status != Status::kConverged) return;
    v_.message = failed == 0 ? v_.path.message : "converged at the best lambda";
    if (failed == 0) return;
    v_.notes.push_back(std::to_string(failed) + " of " + std::to_string(v_.path.fits.size()) +
                       " lambdas have a fit that has no minimizer or did not converge, and were "
                       "passed over. The first: " +
                       first);
  }

  void explain_missing_choice() {
    const bool any_fit = std::any_of(v_.path.fits.begin(), v_.path.fits.end(), deserves_score);
    if (!any_fit) return set_status(v_.path);
    for (Index fold = 0; fold < runs_.size(); ++fold) {
      const FoldRun& run = runs_[fold];
      if (!run.refusal.empty()) throw InputError("without " + fold_name(fold) + ": " + run.refusal);
      if (run.path.status != Status::kConverged) return set_status(run.path);
    }
    if (v_.path.status != Status::kConverged) return set_status(v_.path);
    const std::string measure(to_string(v_.measure));
    if (v_.scores.has_inf()) {
      throw InputError("the held-out " + measure +
                       " overflows at every lambda: look for outlying " +
                       "rows, or transform the columns that have them");
    }
    throw InputError("no fold has a finite " + measure +
                     ": use fewer folds (--n-folds) or another measure (--measure)");
  }

  std::string why_left_out(Index fold) const {
    const FoldRun& run = runs_.at(fold);
    if (!run.refusal.empty()) return "without it, " + run.refusal;
    if (v_.scores.row(fold).has_inf())
      return "its score overflows, so look for an outlying row in it";
    if (run.path.status != Status::kConverged) return "without it, " + run.path.message;
    return "its " + std::string(to_string(v_.measure)) + " is undefined";
  }

  void note_folds(bool cut_short) {
    if (folds_.n_elem < v_.scores.n_rows) {
      Index missing = 0;
      while (missing < folds_.n_elem && folds_[missing] == missing) ++missing;
      v_.notes.push_back("the curve comes from the " + std::to_string(folds_.n_elem) + " of " +
                         std::to_string(v_.scores.n_rows) + " folds that have a score" +
                         (cut_short ? ""
                                    : ". The first left out is " + fold_name(missing) + ": " +
                                          why_left_out(missing)));
    }
    if (const auto fold = dominating_fold(v_.scores, folds_)) {
      v_.notes.push_back(
          fold_name(*fold) + " scores over 1000 times worse than the others at " +
          "some lambdas, which may decide the choice: look for an outlying row in it");
    }
  }

  void note_ends(bool ends_early) {
    if (v_.mean.n_elem == 1) return;
    if (v_.best == v_.mean.n_elem - 1) {
      v_.notes.push_back(std::string("the best lambda is the smallest one tried") +
                         (ends_early ? "" : ": a smaller --lambda-min-ratio may do better"));
    } else if (v_.best == 0 && std::isfinite(v_.mean[1])) {
      v_.notes.push_back(std::string("the best lambda is the largest one tried: ") +
                         (v_.path.fits[0].nonzeros == 0 ? "no feature improves the score"
                                                        : "larger --lambdas may do better"));
    }
  }

  Validation& v_;
  const std::vector<FoldRun>& runs_;
  arma::uvec folds_;
};

}  // namespace

bool deserves_score(const Report& fit) {
  const bool limited =
      fit.status == Status::kIterationLimit || fit.status == Status::kEvaluationLimit;
  return fit.converged() || fit.status == Status::kRoundingLimit || (limited && fit.convex);
}

void conclude_validation(Validation& validation, const std::vector<FoldRun>& runs,
                         const std::string& ending) {
  if (!ending.empty()) validation.notes.push_back(ending);
  for (Index f = 0; f < validation.scores.n_cols; ++f) {
    if (!deserves_score(validation.path.fits[f])) validation.scores.col(f).fill(arma::datum::nan);
  }
  Verdict(validation, runs).conclude(!ending.empty());
}

}  // namespace proxnewton
