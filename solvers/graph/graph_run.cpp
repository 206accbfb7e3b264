#include "solvers/graph/graph_run.hpp"

#include "core/numeric/scan.hpp"
#include "core/registry/messages.hpp"
#include "core/runtime/machine.hpp"
#include "solvers/graph/growing_pattern.hpp"
#include "solvers/path/lambdas.hpp"

namespace proxnewton {
namespace {

bool is_diagonal_penalized(const Choice& penalty) {
  const auto l1 = make_penalty(penalty);
  const Options::Map& options = penalty.options.values();
  if (penalty.name != "l1" || options.size() != options.count("diagonal")) {
    throw InputError("a sparse graph takes only the penalty 'l1', with no factors or bounds");
  }
  // The penalty itself knows how its option may be spelt.
  l1->prepare({2, 2, true});
  return l1->value(arma::eye(2, 2), 1) > 0;
}

// The bound on the errors of W holds only where they are small, and they cannot be under
// rounding's.
double inverse_tolerance(double tolerance) { return std::clamp(tolerance, 1e-22, 1e-3); }

std::string cut_short_text(Status status) {
  return status == Status::kCancelled ? "cancelled" : "time limit";
}

}  // namespace

double graph_memory_bytes(const GraphSettings& graph) {
  return static_cast<double>(graph.memory_bytes > 0 ? graph.memory_bytes : usable_memory());
}

GraphRun::GraphRun(const Data& data, const Choice& penalty, const PathSettings& path,
                   const Settings& settings, const GraphSettings& graph)
    : path_(path),
      settings_(settings),
      graph_(graph),
      ranks_(graph.communicator.get()),
      watch_(settings, graph),
      memory_(data.samples, -ranks_.largest(-graph_memory_bytes(graph)), lambda_count(path)),
      samples_(data),
      state_{.penalizes_diagonal = is_diagonal_penalized(penalty)} {
  check_diagonal();
  plan();
  resume();
  pass_over_covariance();
}

void GraphRun::check_diagonal() const {
  if (state_.penalizes_diagonal || samples_.variance(0) > 0) return;
  throw InputError("there is no minimizer: variable " + std::to_string(samples_.original(0) + 1) +
                   " is constant: drop it, or penalize the diagonal");
}

void GraphRun::plan() {
  const PairCensus census(samples_);
  if (!path_.lambdas.empty()) {
    lowest_lambda_ = path_.lambdas.min();
  } else {
    const std::optional<double> automatic = automatic_power(path_.min_ratio);
    const double ratio = path_.count == 1 ? 1 : automatic.value_or(path_.min_ratio);
    lowest_lambda_ = ratio * census.largest();
    if (automatic) {
      lowest_lambda_ = std::max(lowest_lambda_, automatic_floor(census, memory_, samples_.order()));
    }
    if (!(lowest_lambda_ > 0)) throw InputError("the variables do not covary: give the lambdas");
  }
  // The census rounds in its own way on each machine.
  lowest_lambda_ = ranks_.largest(lowest_lambda_);
  state_.list.threshold =
      ranks_.largest(list_threshold(census, memory_, samples_.order(), lowest_lambda_));
  // Ranks may round the fingerprint differently, so each checks a state of rank 0's.
  if (!ranks_.split()) return;
  const std::string first = ranks_.gather(saved_graph_state(state_, samples_))[0];
  try {
    restored_graph_state(first, samples_);
  } catch (const InputError&) {
    throw InputError("the ranks of a sparse graph must all have the same samples");
  }
}

// A saved list serves if its threshold is low enough, and saved fits if their penalty is the same.
void GraphRun::resume() {
  std::string shared;
  if (ranks_.split()) shared = ranks_.gather(ranks_.rank() == 0 ? graph_.resume : "")[0];
  const std::string_view bytes = ranks_.split() ? shared : graph_.resume;
  if (bytes.empty()) return;
  GraphState saved = restored_graph_state(bytes, samples_);
  if (saved.list.threshold <= std::max(kHighestThreshold * lowest_lambda_, state_.list.threshold)) {
    state_.list = std::move(saved.list);
  }
  if (saved.penalizes_diagonal == state_.penalizes_diagonal) saved_fits_ = std::move(saved.fits);
}

void GraphRun::pass_over_covariance() {
  TilePass pass(samples_, state_.list, ranks_);
  while (!pass.done()) {
    watch_.look("covariances", pass.share_done());
    if (ranks_.any(watch_.ending() == Status::kCancelled)) watch_.end(Status::kCancelled);
    if (ranks_.any(watch_.ending().has_value())) return watch_.end(Status::kTimeLimit);
    pass.advance();
    require_room(pass.share_done());
    if (pass.done() || watch_.save_is_due()) save();
  }
}

// The census can miss a few variables with very many large pairs.
void GraphRun::require_room(double share_done) const {
  const std::vector<ListedPair>& pairs = state_.list.pairs;
  if (static_cast<double>(pairs.size()) <= memory_.most_listed()) return;
  std::vector<double> sizes;
  for (const ListedPair& pair : pairs) {
    sizes.push_back(std::abs(pair.correlation) * samples_.deviation(pair.row) *
                    samples_.deviation(pair.column));
  }
  const auto last = sizes.begin() + static_cast<std::ptrdiff_t>(share_done * memory_.most_edges());
  std::nth_element(sizes.begin(), last, sizes.end(), std::greater<>());
  memory_.refuse(lowest_lambda_, static_cast<double>(pairs.size()) / share_done,
                 *last / kHighestThreshold);
}

arma::vec GraphRun::lambdas() const {
  if (!path_.lambdas.empty()) return arma::sort(path_.lambdas, "descend");
  const double error = correlation_error(samples_.count());
  double largest = lowest_lambda_;
  for (const ListedPair& pair : state_.list.pairs) {
    const double size = samples_.deviation(pair.row) * samples_.deviation(pair.column);
    if ((std::abs(pair.correlation) + error) * size <= largest) continue;
    largest = std::max(largest, std::abs(samples_.covariance(pair.row, pair.column)));
  }
  // Rounding must leave the first fit without an edge.
  largest *= 1 + 1e-9;
  const double ratio = automatic_power(path_.min_ratio).value_or(path_.min_ratio);
  return geometric_lambdas(largest, std::max(ratio, lowest_lambda_ / largest), path_.count);
}

// Returns whether the fit is finished. Otherwise it may have gained a start.
bool GraphRun::take_saved_fit(GraphFit& fit) const {
  constexpr double kLambdaRounding = 1e-12;
  for (const GraphFit& saved : saved_fits_) {
    if (std::abs(saved.lambda - fit.lambda) > kLambdaRounding * fit.lambda) continue;
    const bool finished =
        *saved.duality_gap <= settings_.tolerance * static_cast<double>(samples_.order());
    if (finished) fit = saved;
    fit.precision = saved.precision;
    return finished;
  }
  return false;
}

Path GraphRun::solve() {
  const StageListener listener = [this](std::string_view stage, double share) {
    watch_.look(stage, share);
    if (watch_.ending()) throw GraphInterruption();
  };
  const GraphProblem problem{samples_,
                             state_.list,
                             state_.penalizes_diagonal,
                             {inverse_tolerance(settings_.tolerance), memory_.column_entries()},
                             static_cast<Index>(2 * memory_.most_edges()),
                             listener};
  GrowingPattern solver(problem, settings_, watch_, [this] {
    if (watch_.save_is_due()) save();
  });
  const arma::vec all = lambdas();
  Path path{Status::kConverged, "converged at every lambda"};
  for (Index k = 0; k < all.n_elem && !watch_.ending(); ++k) {
    GraphFit next{.lambda = all[k]};
    next.precision = k > 0 ? state_.fits.back().precision
                           : diagonal_precision(samples_, all[k] * problem.factor(0, 0));
    GraphFit& fit = state_.fits.emplace_back(std::move(next));
    if (!take_saved_fit(fit)) solver.solve(fit);
    if (!fit.converged() && fit.history.empty() && watch_.ending()) break;
    if (path.status == Status::kConverged && !fit.converged()) {
      path.status = fit.status;
      path.message = "at lambda " + text(fit.lambda) + ", " + fit.message;
    }
    const Fit& done = path.fits.emplace_back(user_fit(fit));
    if (path_.callback && !path_.callback(done, all.n_elem)) watch_.end(Status::kCancelled);
    if (watch_.save_is_due()) save();
  }
  if (path.fits.size() < all.n_elem) {
    path.status = *watch_.ending();
    path.message = cut_short_text(path.status) + " after " + std::to_string(path.fits.size()) +
                   " of " + std::to_string(all.n_elem) + " lambdas";
  }
  save();
  path.seconds = watch_.seconds();
  return path;
}

Fit GraphRun::unsolved(double lambda) const {
  GraphFit fit{.lambda = lambda};
  fit.precision = diagonal_precision(samples_, state_.penalizes_diagonal ? lambda : 0);
  for (const double entry : fit.precision.values) fit.objective += 1 - std::log(entry);
  fit.optimality = kNaN;
  fit.components["method"] = settings_.components.method.name;
  fit.status = *watch_.ending();
  fit.message = cut_short_text(fit.status) + " before the first iteration";
  return user_fit(fit);
}

Fit GraphRun::user_fit(const GraphFit& fit) const {
  const Index order = samples_.order();
  std::vector<std::pair<Index, double>> entries;
  fit.precision.for_each([&](Index i, Index j, Index k) {
    const Index row = samples_.original(i);
    const Index column = samples_.original(j);
    entries.emplace_back(row + column * order, fit.precision.values[k]);
    if (i != j) entries.emplace_back(column + row * order, fit.precision.values[k]);
  });
  std::sort(entries.begin(), entries.end());
  Fit out{static_cast<const Report&>(fit),
          fit.lambda,
          {order, order, false, true},
          arma::uvec(entries.size()),
          arma::vec(entries.size())};
  for (Index k = 0; k < entries.size(); ++k) {
    out.coordinates[k] = entries[k].first;
    out.values[k] = entries[k].second;
  }
  out.nonzeros = entries.size();
  out.shortcuts.emplace_back("sparse-graph");
  return out;
}

// Saved fits that this run has not reached yet are kept for the next.
void GraphRun::save() {
  watch_.save([&] {
    const Index own = state_.fits.size();
    const double reached = own == 0 ? kInfinity : state_.fits.back().lambda;
    std::copy_if(saved_fits_.begin(), saved_fits_.end(), std::back_inserter(state_.fits),
                 [&](const GraphFit& saved) { return saved.lambda < reached; });
    std::string bytes = saved_graph_state(state_, samples_);
    state_.fits.resize(own);
    return bytes;
  });
}

}  // namespace proxnewton
