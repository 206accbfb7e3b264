// Cross-validation over a grid of options.
#include <proxnewton/resumable.hpp>

#include "core/registry/messages.hpp"
#include "solvers/selection/parts.hpp"
#include "solvers/selection/relax/refit.hpp"
#include "solvers/selection/trial.hpp"
#include "solvers/selection/validation/problem_sketch.hpp"
#include "solvers/selection/validation/validator.hpp"
#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {
namespace {

// One role's choice at a point of the grid.
struct GridPoint {
  Choice choice;
  Options options;
  std::vector<std::string> names;
};

std::string axis_name(const GridAxis& axis) {
  return std::string(to_string(axis.role)) + "." + axis.option;
}

std::string grid_value_text(const OptionValue& value, Index place) {
  if (const auto* number = std::get_if<double>(&value.value)) return text(*number);
  if (const auto* word = std::get_if<std::string>(&value.value)) return *word;
  return "#" + std::to_string(place + 1);
}

void check_grid(const GridSettings& grid, Measure measure) {
  constexpr double kMostCandidates = 1e4;
  double candidates = std::max(static_cast<double>(grid.relax.size()), 1.0);
  std::vector<std::string> seen;
  for (const GridAxis& axis : grid.axes) {
    const std::string name = axis_name(axis);
    const auto refuse = [&](const std::string& reason) {
      throw InputError(std::string("the grid cannot search ").append(name).append(reason));
    };
    if (axis.role != Role::kLoss && axis.role != Role::kPenalty) {
      refuse(": only the options of the loss and the penalty change the model");
    }
    if (axis.values.empty()) refuse(" without values");
    if (std::count(seen.begin(), seen.end(), name) > 0) refuse(" twice: give one list of values");
    if (axis.role == Role::kLoss && axis.values.size() > 1 &&
        (measure == Measure::kDeviance || measure == Measure::kExtendedBic)) {
      refuse(" by the deviance, which that option redefines: choose another --measure");
    }
    seen.push_back(name);
    candidates *= static_cast<double>(axis.values.size());
  }
  if (candidates > kMostCandidates) {
    throw InputError("the grid has " + text(candidates) + " candidates, and the most is 10000");
  }
  std::for_each(grid.relax.begin(), grid.relax.end(), require_gamma);
}

// The last axis varies fastest.
std::vector<GridPoint> grid_points(const Choice& base, Role role, const GridSettings& grid) {
  std::vector<GridPoint> points{{base}};
  for (const GridAxis& axis : grid.axes) {
    if (axis.role != role) continue;
    std::vector<GridPoint> more;
    for (const GridPoint& point : points) {
      for (Index k = 0; k < axis.values.size(); ++k) {
        GridPoint& next = more.emplace_back(point);
        next.choice.options.set(axis.option, axis.values[k]);
        next.options.set(axis_name(axis), axis.values[k]);
        next.names.push_back(axis_name(axis) + "=" + grid_value_text(axis.values[k], k));
      }
    }
    points = std::move(more);
  }
  return points;
}

void place_candidate(Candidate& candidate, const GridPoint& loss, const GridPoint& penalty,
                     bool relaxed) {
  candidate.options = loss.options;
  for (const auto& option : penalty.options.values()) {
    candidate.options.set(option.first, option.second);
  }
  std::vector<std::string> names = loss.names;
  names.insert(names.end(), penalty.names.begin(), penalty.names.end());
  if (relaxed) {
    candidate.options.set("relax", candidate.relax);
    names.push_back("relax=" + text(candidate.relax));
  }
  candidate.name = joined(names);
}

// A loser that did not converge might have won, so its status counts, unless it only lacks a
// minimizer.
void judge_losers(GridValidation& result) {
  for (Index c = 0; c < result.candidates.size(); ++c) {
    const Candidate& other = result.candidates[c];
    const Status status = other.validation.status;
    if (c == result.winner || status == Status::kConverged) continue;
    const std::string cause = "with " + other.name + ": " + other.validation.message;
    if (status == Status::kUnbounded) {
      result.notes.push_back("passed over " + cause);
    } else if (result.status == Status::kConverged) {
      result.status = status;
      result.message = cause;
    }
  }
}

// The store may be null.
GridValidation search_grid(PathStore* store, const Choice& loss, const Data& data,
                           const Choice& penalty, const GridSettings& grid,
                           const ValidationSettings& validation, const Settings& settings) {
  const SearchClock clock(settings);
  check_grid(grid, validation.measure);
  const std::vector<GridPoint> losses = grid_points(loss, Role::kLoss, grid);
  const std::vector<GridPoint> points = grid_points(penalty, Role::kPenalty, grid);
  std::vector<Choice> penalties;
  for (const GridPoint& point : points) {
    make_penalty(penalties.emplace_back(point.choice));  // Checks its options.
  }

  GridValidation result;
  Index done_before = 0;
  for (Index l = 0; l < losses.size(); ++l) {
    Index done_here = 0;
    ValidationSettings counting = validation;
    counting.callback = [&](Index done, Index total) {
      done_here = done;
      return !validation.callback ||
             validation.callback(done_before + done, done_before + total * (losses.size() - l));
    };
    std::vector<Candidate> found =
        validate_penalties(losses[l].choice, data, penalties, grid, counting, clock.part_settings(),
                           {store, "loss-" + std::to_string(l)});
    done_before += done_here;
    bool cut_short = false;
    for (Index c = 0; c < found.size(); ++c) {
      const GridPoint& point = points[c * points.size() / found.size()];
      place_candidate(found[c], losses[l], point, !grid.relax.empty());
      cut_short = cut_short || is_cut_short(found[c].validation.status);
      result.candidates.push_back(std::move(found[c]));
    }
    if (cut_short) break;
  }
  result.winner = best_candidate(result.candidates);
  static_cast<Validation&>(result) = result.candidates[result.winner].validation;
  judge_losers(result);
  result.seconds = clock.seconds();
  return result;
}

}  // namespace

GridValidation cross_validate_grid(const Choice& loss, const Data& data, const Choice& penalty,
                                   const GridSettings& grid, const ValidationSettings& validation,
                                   const Settings& settings) {
  return search_grid(nullptr, loss, data, penalty, grid, validation, settings);
}

GridValidation cross_validate_resumable(PathStore& store, const Choice& loss, const Data& data,
                                        const Choice& penalty, const GridSettings& grid,
                                        const ValidationSettings& validation,
                                        const Settings& settings) {
  Ranks(data.communicator.get()).guard([&] {
    require_same_problem(store, {loss, data}, penalty, grid, validation, settings);
  });
  return search_grid(&store, loss, data, penalty, grid, validation, settings);
}

}  // namespace proxnewton
