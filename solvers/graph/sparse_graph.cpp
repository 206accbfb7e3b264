#include <proxnewton/sparse_graph.hpp>

#include "core/registry/messages.hpp"
#include "solvers/graph/graph_run.hpp"
#include "solvers/selection/scores/extended_bic.hpp"
#include "solvers/selection/validation/verdict.hpp"

namespace proxnewton {
namespace {

void require_graph_input(const Data& data, const PathSettings& path, const Settings& settings) {
  if (data.covariance.rows() > 0) {
    throw InputError("a sparse graph is found from the samples, not from a covariance matrix");
  }
  if (!data.offset.empty()) throw InputError("a sparse graph takes no offset");
  if (data.communicator != nullptr) {
    throw InputError(
        "a sparse graph's rows cannot be split: give all to each rank, with "
        "GraphSettings::communicator");
  }
  if (!settings.start.empty()) throw InputError("a sparse graph takes no warm start");
  for (const double lambda : path.lambdas) {
    if (lambda > 0 && lambda < kInfinity) continue;
    throw InputError("a sparse graph needs a finite lambda above 0, not " + text(lambda));
  }
  // A problem of one variable finds what is wrong with the settings, before the long pass.
  const arma::mat variance(1, 1, arma::fill::ones);
  const auto loss = make_loss("logdet", {.covariance = variance});
  Settings trial = settings;
  trial.callback = nullptr;
  trial.interrupt = nullptr;
  solve(*loss, *make_penalty("l1"), 1, trial);
  path_lambdas(*loss, *make_penalty("l1"), path);
}

// What fails on one rank before the pass over S has ended is thrown on all.
std::unique_ptr<GraphRun> begin_graph_run(const Data& data, const Choice& penalty,
                                          const PathSettings& path, const Settings& settings,
                                          const GraphSettings& graph) {
  const Ranks ranks(graph.communicator.get());
  const auto begin = [&] {
    require_graph_input(data, path, settings);
    auto run = std::make_unique<GraphRun>(data, penalty, path, settings, graph);
    // A failure in the last save would otherwise find no call to stand in for.
    ranks.any(false);
    return run;
  };
  return ranks.guard(begin);
}

// The fit's objective without its penalty.
double graph_loss_value(const Fit& fit, bool penalizes_diagonal) {
  double sum = 0;
  for (Index k = 0; k < fit.values.n_elem; ++k) {
    const bool on_diagonal = fit.coordinates[k] % (fit.shape.rows + 1) == 0;
    if (penalizes_diagonal || !on_diagonal) sum += std::abs(fit.values[k]);
  }
  return fit.objective - fit.lambda * sum;
}

}  // namespace

Fit solve_sparse_graph(const Data& data, const Choice& penalty, double lambda,
                       const Settings& settings, const GraphSettings& graph) {
  const ThreadScope threads(settings.threads);
  const PathSettings one{.lambdas = {lambda}};
  const auto run = begin_graph_run(data, penalty, one, settings, graph);
  Path path = run->solve();
  Fit fit = path.fits.empty() ? run->unsolved(lambda) : std::move(path.fits[0]);
  fit.seconds = path.seconds;
  return fit;
}

Path solve_sparse_graph_path(const Data& data, const Choice& penalty, const PathSettings& path,
                             const Settings& settings, const GraphSettings& graph) {
  const ThreadScope threads(settings.threads);
  return begin_graph_run(data, penalty, path, settings, graph)->solve();
}

Validation choose_sparse_graph(const Data& data, const Choice& penalty,
                               const ValidationSettings& validation, const Settings& settings,
                               const GraphSettings& graph) {
  if (validation.measure != Measure::kExtendedBic) {
    throw InputError("a sparse graph is chosen by the extended BIC alone (--measure ebic)");
  }
  const ExtendedBic criterion(data, validation);
  const ThreadScope threads(settings.threads);
  PathSettings path = validation.path;
  Index done = 0;
  path.callback = [&](const Fit& /*fit*/, Index count) {
    return !validation.callback || validation.callback(++done, count);
  };
  const auto run = begin_graph_run(data, penalty, path, settings, graph);
  Validation result{.path = run->solve(), .measure = validation.measure};
  result.scores.set_size(1, result.path.fits.size());
  for (Index f = 0; f < result.path.fits.size(); ++f) {
    const Fit& fit = result.path.fits[f];
    result.scores[f] = criterion.score(fit, graph_loss_value(fit, run->penalizes_diagonal()));
  }
  conclude_validation(result, {}, "");
  result.seconds = result.path.seconds;
  return result;
}

bool prefers_sparse_graph(const Data& data, const PathSettings& path, const Settings& settings,
                          const GraphSettings& graph) {
  // The loss `logdet` and its solver keep about this many p x p matrices.
  constexpr double kDenseMatrices = 10;
  // The estimates are rough, and the loss does more. So it stays unless this many operations go.
  constexpr double kLeastSaving = 3e9;
  const Index order = data.samples.columns();
  const double bytes = graph_memory_bytes(graph);
  const double dense_bytes = kDenseMatrices * sizeof(double) * std::pow(order, 2);
  if (GraphMemory::least_bytes(data.samples, lambda_count(path)) >= dense_bytes) return false;
  if (dense_bytes > bytes) return true;
  // With more samples than variables, both forms spend their time on S.
  if (dense_graph_cost(order) < kLeastSaving || data.samples.rows() > order) return false;

  const ThreadScope threads(settings.threads);
  const CentredSamples samples(data);
  const PairCensus census(samples);
  const double lambda =
      path.lambdas.empty() ? path.min_ratio * census.largest() : path.lambdas.min();
  const GraphMemory memory(data.samples, bytes, lambda_count(path));
  if (!(lambda > automatic_floor(census, memory, order) && lambda < kInfinity)) return false;
  return sparse_graph_cost(samples, census, lambda, settings.tolerance) + kLeastSaving <
         dense_graph_cost(order);
}

arma::sp_mat sparse_solution(const Fit& fit) {
  arma::uvec rows(fit.coordinates.n_elem, arma::fill::none);
  arma::uvec starts(fit.shape.columns + 1, arma::fill::zeros);
  for (Index k = 0; k < rows.n_elem; ++k) {
    rows[k] = fit.coordinates[k] % fit.shape.rows;
    ++starts[fit.coordinates[k] / fit.shape.rows + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return {rows, starts, fit.values, fit.shape.rows, fit.shape.columns};
}

}  // namespace proxnewton
