#include <proxnewton/path.hpp>

#include "core/linear/engine.hpp"
#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/parallel.hpp"
#include "solvers/driver/driver.hpp"
#include "solvers/path/lambdas.hpp"
#include "solvers/path/predictor.hpp"
#include "solvers/path/screen.hpp"
#include "solvers/termination/certificate.hpp"

namespace proxnewton {
namespace {

// One guess at the rows serves a run of lambdas. Runs double after a guess that held, and halve
// after one that did not. None goes below kRunSpan times the last lambda that was checked.
constexpr Index kFirstRun = 3;
constexpr Index kLongestRun = 9;
constexpr double kRunSpan = 0.55;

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
  PathWalk(Driver& driver, const PathSettings& settings, arma::vec lambdas, arma::mat start)
      : driver_(driver),
        settings_(settings),
        lambdas_(std::move(lambdas)),
        point_{std::move(start)} {}

  Path walk(bool may_screen) {
    path_.fits.reserve(lambdas_.n_elem);
    BoundObjective& objective = driver_.objective();
    auto* screening = objective.loss().as<Screening>();
    // A dual point that is solved for, as a ConstrainedDual's is, cannot be checked afterwards.
    const ProxOperator& penalty = objective.penalty();
    const bool sparse = penalty.as<Separable>() != nullptr ||
                        (supports_of(objective) != nullptr && penalty.as<PenaltyDual>() != nullptr);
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
    arma::mat x;
    // In the rows in focus.
    arma::mat gradient;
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
    Screen screen(driver_.objective().shape(), driver_.objective().penalty(),
                  driver_.objective().smooth_part_has_lambda());
    screen.learn(lambdas_[next() - 1], point_.gradient);

    bool first = true;
    for (Index length = kFirstRun; goes_on();) {
      Index end = next() + 1;
      while (end < lambdas_.n_elem && end < next() + length &&
             lambdas_[end] >= kRunSpan * lambdas_[next() - 1]) {
        ++end;
      }
      const arma::uvec before = screen.rows();
      const arma::uvec& rows = screen.choose(point_.x, lambdas_[end - 1]);
      if (std::exchange(first, false) || !std::ranges::equal(rows, before)) {
        loss.focus(rows);
        point_.gradient.reset();
      }
      allow_leeway(screen, lambdas_[end - 1]);
      const arma::mat start = point_.x;
      std::vector<Trial> trials = try_lambdas(loss, rows, end);
      if (trials.empty()) {
        point_ = {start};
        return;
      }
      const bool held = keep_those_that_hold(std::move(trials), loss.deferred_gradients(), screen);
      length = held ? std::min<Index>(2 * length, kLongestRun) : (length + 1) / 2;
    }
  }

  // Half of the harmless level counts as negligible: what lies above may matter in the next run.
  void allow_leeway(Screen& screen, double lowest) {
    BoundObjective& objective = driver_.objective();
    RoughScreening* rough = LinearEngine::rough_screening(objective.loss());
    if (rough == nullptr || objective.penalty().as<Separable>() == nullptr) return;
    const double harmless = screen.harmless_level(lowest);
    const bool elementwise = objective.penalty().as<Separable>()->elementwise();
    rough->allow({harmless, elementwise ? harmless / 2 : 0, lambdas_.n_elem - next()});
  }

  std::vector<Trial> try_lambdas(Screening& loss, const arma::uvec& rows, Index end) {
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
      const Certifier certifier(driver_.objective());
      const bool has_room =
          loss.defer(point_.x, report.duality_gap ? certifier.unpenalized().value_or(arma::uvec())
                                                  : arma::uvec());
      // Without blocks, what the other rows may hold depends on the dual point's entries in these.
      const bool coupled = report.duality_gap && supports_of(driver_.objective()) != nullptr;
      const arma::mat slope = coupled ? certifier.dual_slope(point_) : arma::mat();
      trials.push_back(
          {std::move(report), point_.x, (slope.empty() ? point_.gradient : slope).rows(rows)});
      if (!has_room || ends_path(status)) break;
    }
    return trials;
  }

  bool keep_those_that_hold(std::vector<Trial> trials, std::vector<arma::mat> gradients,
                            Screen& screen) {
    const Index first = next();
    bool held = true;
    for (Index k = 0; k < trials.size() && !ended_; ++k) {
      gradients.at(k).rows(screen.rows()) = trials[k].gradient;
      const bool holds = screen.holds(trials[k].x, gradients[k], lambdas_[first + k]);
      if (held && holds) {
        screen.learn(lambdas_[first + k], std::move(gradients[k]));
        emit(std::move(trials[k]));
      } else if (ends_path(trials[k].report.status)) {
        end_early(trials[k].report.status);
      } else if (std::exchange(held, false)) {
        point_ = {trials[k].x};
      }
    }
    return held;
  }

  void emit(Trial trial) {
    SmoothFunction& loss = driver_.objective().loss();
    Fit fit{std::move(trial.report), lambdas_[next()], loss.shape()};
    const arma::mat solution = user_solution(loss, std::move(trial.x), fit);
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

  Driver& driver_;
  const PathSettings& settings_;
  arma::vec lambdas_;
  Iterate point_;
  Predictor predictor_;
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
  Driver driver(loss, penalty, settings, deadline);
  Path result;
  try {
    arma::vec lambdas = falling_lambdas(loss, penalty, path, settings, deadline, start);
    result =
        PathWalk(driver, path, std::move(lambdas), std::move(start)).walk(settings.working_sets);
  } catch (const NullFitFailure& failure) {
    result = {failure.status, failure.what()};
  }
  result.seconds = deadline.seconds();
  return result;
}

}  // namespace proxnewton
