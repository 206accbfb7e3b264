#include <proxnewton/path.hpp>

#include "core/linear/engine.hpp"
#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/driver/driver.hpp"
#include "solvers/driver/restriction.hpp"
#include "solvers/path/focused_problem.hpp"
#include "solvers/path/lambdas.hpp"
#include "solvers/path/predictor.hpp"
#include "solvers/path/run_length.hpp"
#include "solvers/path/screen.hpp"

namespace proxnewton {
namespace {

bool ends_path(Status status) {
  return status == Status::kCancelled || status == Status::kTimeLimit;
}

// The point at which such a solve ends cannot start the next lambda. But coefficients that separate
// classes in a concave penalty's flat part do so at any lower lambda, which they show at once.
bool spoils_point(const Report& report) {
  const bool separates = !report.convex && report.objective > 0;
  return report.status == Status::kComponentFailed ||
         (report.status == Status::kUnbounded && !separates);
}

// Lifts a loss's focus when it goes, whatever happens.
class FocusScope {
 public:
  explicit FocusScope(Screening& loss) : loss_(loss) {}
  ~FocusScope() { loss_.focus(std::nullopt); }
  FocusScope(const FocusScope&) = delete;
  FocusScope& operator=(const FocusScope&) = delete;

 private:
  Screening& loss_;
};

class PathWalk {
 public:
  PathWalk(FocusedProblem& problem, const PathSettings& settings, arma::vec lambdas,
           arma::mat start)
      : problem_(problem),
        driver_(problem.driver()),
        settings_(settings),
        lambdas_(std::move(lambdas)),
        point_{problem.narrowed(std::move(start))} {}

  Path walk(bool may_screen) {
    path_.fits.reserve(lambdas_.n_elem);
    auto* screening = problem_.loss().as<Screening>();
    // Only under a Separable penalty can a dual point that is solved for be checked afterwards.
    const ProxOperator& penalty = problem_.penalty();
    const bool sparse =
        penalty.as<Separable>() != nullptr ||
        (supports_of(driver_.objective()) != nullptr && penalty.as<PenaltyDual>() != nullptr);
    const bool screens = may_screen && screening != nullptr && sparse;
    while (goes_on()) {
      solve_next();
      driver_.continue_path();
      // A run that failed or fell into blocks leaves no gradient to screen by.
      const bool can_screen = screens && !point_.gradient.empty();
      if (can_screen && goes_on()) walk_screened(*screening);
    }
    return std::move(path_);
  }

 private:
  struct Trial {
    Report report;
    // The driver's point, and FocusedProblem::slope_in_focus there.
    arma::mat x;
    arma::mat slope;
  };

  Index next() const { return path_.fits.size(); }
  bool goes_on() const { return !ended_ && next() < lambdas_.n_elem; }

  void solve_next() {
    Report report = driver_.run(lambdas_[next()], point_);
    const bool spoiled = spoils_point(report);
    emit({std::move(report), point_.x});
    if (spoiled) point_ = {};
  }

  // Solves runs of lambdas on a guessed set of rows, and checks each run in one product. Returns at
  // the end, or at a lambda that fails.
  void walk_screened(Screening& loss) {
    const FocusScope scope(loss);
    Screen screen(problem_.loss().shape(), problem_.penalty(),
                  driver_.objective().has_concave_part());
    screen.learn(lambdas_[next() - 1], problem_.widened(point_.gradient));
    screen.pin_flat_blocks(lambdas_[next()]);

    const RoughScreening* rough = LinearEngine::rough_screening(problem_.loss());
    for (RunLength length(driver_.ranks().any(rough != nullptr && rough->streams())); goes_on();) {
      const Index end = length.end(lambdas_, next());
      if (lambdas_[end - 1] == 0) screen.pin_flat_blocks(0);
      const arma::uvec before = screen.rows();
      const arma::uvec& rows = screen.choose(problem_.widened(point_.x), lambdas_[end - 1]);
      allow_leeway(screen, lambdas_[end - 1]);
      if (!std::ranges::equal(rows, before)) focus(rows);
      const arma::mat start = point_.x;
      std::vector<Trial> trials = try_lambdas(end);
      if (trials.empty()) {
        point_ = {start};
        return focus(std::nullopt);
      }
      length.observe(keep_those_that_hold(std::move(trials), loss.deferred_gradients(), screen));
    }
  }

  void focus(const std::optional<arma::uvec>& rows) {
    const CarryPoint carry = problem_.focus(rows);
    point_ = {carry(point_.x)};
    predictor_.renumber(carry);
  }

  // Half of the harmless level counts as negligible: what lies above may matter in the next run.
  void allow_leeway(Screen& screen, double lowest) {
    RoughScreening* rough = LinearEngine::rough_screening(problem_.loss());
    const auto* separable = problem_.penalty().as<Separable>();
    if (rough == nullptr || separable == nullptr) return;
    // With larger blocks nothing is negligible, and the level only guides the loss's choice of
    // precision. So it is searched for once.
    const bool elementwise = separable->elementwise();
    if (elementwise || !(harmless_share_ > 0))
      harmless_share_ = screen.harmless_level(lowest) / lowest;
    const double harmless = lowest > 0 ? harmless_share_ * lowest : 0;
    rough->allow({harmless, elementwise ? harmless / 2 : 0, lambdas_.n_elem - next()});
  }

  std::vector<Trial> try_lambdas(Index end) {
    std::vector<Trial> trials;
    trials.reserve(end - next());
    for (Index k = next(); k < end; ++k) {
      predictor_.advance(lambdas_, k, point_);
      Report report = driver_.run(lambdas_[k], point_);
      predictor_.learn(report.iterations);
      const Status status = report.status;
      if (spoils_point(report) || point_.gradient.empty()) {
        if (!trials.empty()) point_ = {trials.back().x};
        break;
      }
      report.shortcuts.emplace_back("screening");
      const bool certified = report.duality_gap.has_value();
      const bool has_room = problem_.defer(point_.x, certified);
      trials.push_back({std::move(report), point_.x, problem_.slope_in_focus(point_, certified)});
      if (!has_room || ends_path(status)) break;
    }
    return trials;
  }

  bool keep_those_that_hold(std::vector<Trial> trials, std::vector<arma::mat> gradients,
                            Screen& screen) {
    const Index first = next();
    std::vector<bool> holds;
    for (Index k = 0; k < trials.size(); ++k) {
      arma::mat x;
      if (screen.needs_point()) {
        x = problem_.widened(trials[k].x);
        problem_.write_slope(trials[k].slope, gradients.at(k));
      }
      holds.push_back(screen.holds(x, gradients.at(k), lambdas_[first + k]));
    }
    const Index held = std::ranges::find(holds, false) - holds.begin();
    for (Index k = held - std::min<Index>(held, Screen::kKept); k < held; ++k) {
      problem_.write_slope(trials[k].slope, gradients[k]);
      screen.learn(lambdas_[first + k], std::move(gradients[k]));
    }
    const Status last = trials.back().report.status;
    for (Index k = 0; k < held && !ended_; ++k) emit(std::move(trials[k]));
    if (held == trials.size()) return true;
    point_ = {trials[held].x};
    if (!ended_ && ends_path(last)) end_early(last);
    return false;
  }

  void emit(Trial trial) {
    SmoothFunction& loss = problem_.loss();
    Fit fit{std::move(trial.report), lambdas_[next()], loss.shape()};
    const arma::mat solution = user_solution(loss, problem_.widened(std::move(trial.x)), fit);
    std::vector<Index> coordinates;
    for_each_nonzero(solution, [&](Index k) { coordinates.push_back(k); });
    fit.coordinates = arma::uvec(coordinates);
    fit.values = solution.elem(fit.coordinates);
    if (path_.status == Status::kConverged && !fit.converged()) {
      path_.status = fit.status;
      path_.message = "at lambda " + text(fit.lambda) + ", " + fit.message;
    }
    const Fit& kept = path_.fits.emplace_back(std::move(fit));
    const bool wanted =
        driver_.ranks().all(!settings_.callback || settings_.callback(kept, lambdas_.n_elem));
    if (ends_path(kept.status)) {
      end_early(kept.status);
    } else if (!wanted && goes_on()) {
      end_early(Status::kCancelled);
    } else if (!goes_on() && path_.status == Status::kConverged) {
      path_.message = "converged at every lambda";
    }
  }

  void end_early(Status status) {
    ended_ = true;
    path_.status = status;
    path_.message = std::string(status == Status::kCancelled ? "cancelled" : "time limit") +
                    " after " + std::to_string(next()) + " of " + std::to_string(lambdas_.n_elem) +
                    " lambdas";
  }

  FocusedProblem& problem_;
  Driver& driver_;
  const PathSettings& settings_;
  arma::vec lambdas_;
  Iterate point_;
  Predictor predictor_;
  // The last harmless level, over its lambda.
  double harmless_share_ = 0;
  Path path_;
  bool ended_ = false;
};

}  // namespace

arma::mat Fit::solution() const {
  arma::mat dense(shape.rows, shape.columns, arma::fill::zeros);
  dense.elem(coordinates) = values;
  return dense;
}

Path solve_path(SmoothFunction& loss, ProxOperator& penalty, const PathSettings& path,
                const Settings& settings) {
  const Deadline deadline(settings, loss);
  arma::mat start = prepare_problem(loss, penalty, settings);
  const ThreadScope threads(deadline.threads(settings));
  FocusedProblem problem(loss, penalty, settings, deadline);
  Path result;
  try {
    arma::vec lambdas = falling_lambdas(loss, penalty, path, settings, deadline, start);
    result =
        PathWalk(problem, path, std::move(lambdas), std::move(start)).walk(settings.working_sets);
  } catch (const NullFitFailure& failure) {
    result = {failure.status, failure.what()};
  }
  result.seconds = deadline.seconds();
  return result;
}

}  // namespace proxnewton
