#include "solvers/selection/tally.hpp"

#include "core/registry/messages.hpp"
#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {

void Tally::add(const std::vector<Fit>& fits) {
  for (Index f = 0; f < fits.size(); ++f) {
    if (!deserves_score(fits[f])) continue;
    ++fitted_[f];
    std::vector<Index> selected;
    for (const Index at : fits[f].coordinates) {
      const Index row = at % shape_.rows;
      if (row < (shape_.symmetric ? at / shape_.rows : shape_.penalized_rows())) {
        selected.push_back(shape_.symmetric ? at : row);
      }
    }
    std::sort(selected.begin(), selected.end());
    selected.erase(std::unique(selected.begin(), selected.end()), selected.end());
    for (const Index item : selected) {
      ++counts_.try_emplace(item, fitted_.n_elem, arma::fill::zeros).first->second[f];
    }
  }
}

arma::vec Tally::instability() const {
  const auto p = static_cast<double>(shape_.penalized_rows());
  const double items = std::max(shape_.symmetric ? p * (p - 1) / 2 : p, 1.0);
  arma::vec disagreeing(fitted_.n_elem, arma::fill::zeros);
  for (const auto& entry : counts_) disagreeing += 2 * entry.second % (fitted_ - entry.second);
  return disagreeing / (items * arma::square(fitted_));
}

std::vector<SelectionFrequency> Tally::selections(Index chosen) const {
  std::vector<SelectionFrequency> found;
  found.reserve(counts_.size());
  for (const auto& entry : counts_) {
    SelectionFrequency& selection = found.emplace_back();
    selection.first = entry.first % shape_.rows;
    if (shape_.symmetric) selection.second = entry.first / shape_.rows;
    selection.frequencies = entry.second / fitted_;
    selection.frequency = selection.frequencies.head(chosen + 1).max();
  }
  // A tie goes to the one that larger lambdas select more often.
  const auto rank = [&](const SelectionFrequency& selection) {
    return std::pair(selection.frequency, arma::accu(selection.frequencies.head(chosen + 1)));
  };
  std::stable_sort(
      found.begin(), found.end(),
      [&](const SelectionFrequency& a, const SelectionFrequency& b) { return rank(a) > rank(b); });
  return found;
}

SubsampleRun summarize_subsample(const Path& path) {
  if (path.fits.empty()) return {.failed = 0, .status = path.status, .message = path.message};
  SubsampleRun run;
  for (Index f = path.fits.size(); f-- > 0;) {
    const Fit& fit = path.fits[f];
    if (fit.status == Status::kUnbounded) {
      run.unbounded = f;
    } else if (!fit.converged()) {
      run.failed = f;
      run.status = fit.status;
      run.message = "at lambda " + text(fit.lambda) + ", " + fit.message;
    }
  }
  return run;
}

Index within_one_error(const std::vector<SubsampleRun>& runs, Index count, double left_out) {
  arma::vec means(count, arma::fill::value(kInfinity));
  arma::vec errors(count, arma::fill::zeros);
  for (Index f = 0; f < count; ++f) {
    std::vector<double> scores;
    for (const SubsampleRun& run : runs) {
      if (f < run.scores.n_elem && !std::isnan(run.scores[f])) scores.push_back(run.scores[f]);
    }
    const arma::vec all(scores);
    if (all.empty() || !all.is_finite()) continue;
    means[f] = arma::mean(all);
    errors[f] = arma::stddev(all) * std::sqrt(left_out);
  }
  const Index best = means.index_min();
  Index chosen = 0;
  while (means[chosen] > means[best] + errors[best]) ++chosen;
  return chosen;
}

Index stable_lambda(const arma::vec& instability, double most, std::vector<std::string>& notes) {
  Index chosen = instability.index_max();
  if (instability[chosen] <= most) {
    if (instability.n_elem > 1) {
      notes.emplace_back("every lambda is stable: smaller ones may give more stable edges");
    }
    return instability.n_elem - 1;
  }
  while (chosen > 0 && instability[chosen] > most) --chosen;
  if (instability[chosen] > most) {
    notes.push_back("even the largest lambda has an instability above " + text(most));
  } else if (instability.head(chosen + 1).max() > most) {
    notes.push_back("the instability is above " + text(most) +
                    " at some larger lambdas too, where the first edges enter");
  }
  return chosen;
}

void judge_subsamples(Stability& stability, const std::vector<SubsampleRun>& runs) {
  const bool cut_short = stability.status != Status::kConverged;
  stability.message = cut_short ? "stopped after " + std::to_string(stability.subsamples) + " of " +
                                      std::to_string(runs.size()) + " subsamples"
                                : "converged down to the chosen lambda";
  const Index last = stability.chosen.value_or(0);
  const auto blame = [&](const SubsampleRun& run, const std::string& where) {
    if (stability.status != Status::kConverged || !run.failed || *run.failed > last) return;
    stability.status = run.status;
    stability.message = where + run.message;
  };
  blame(summarize_subsample(stability.path), "");
  std::vector<std::string> refusals;
  Index unbounded = 0;
  for (const SubsampleRun& run : runs) {
    blame(run, "on a subsample: ");
    if (!run.refusal.empty()) refusals.push_back(run.refusal);
    if (run.unbounded && *run.unbounded <= last) ++unbounded;
  }
  if (refusals.size() == runs.size()) throw InputError("on every subsample: " + refusals[0]);
  if (!refusals.empty()) {
    stability.notes.push_back(std::to_string(refusals.size()) +
                              " subsamples were left out. The first: " + refusals[0]);
  }
  if (unbounded > 0) {
    stability.notes.push_back(std::to_string(unbounded) +
                              " subsamples have no minimizer at some lambda down to the chosen "
                              "one, and do not count there");
  }
  if (!stability.chosen && stability.status == Status::kConverged) {
    stability.status = Status::kUnbounded;
    stability.message = "there is no minimizer even at the largest lambda";
  }
}

}  // namespace proxnewton
