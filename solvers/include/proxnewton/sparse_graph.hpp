/// \file
/// The graphical lasso from samples, with no p x p matrix.
///
/// It minimizes what the loss `logdet` does under the penalty `l1`, whose only option here is
/// `diagonal`. Of the Data it takes the samples, their weights and `standardize`. Settings::start
/// must be empty, and the point that Settings::callback gets is that of the current pattern.
///
/// Each function throws InputError for anything else, and where the graph would not fit in memory.
/// That is found early, and the message names a lambda that would.
#pragma once

#include <proxnewton/communicator.hpp>
#include <proxnewton/cross_validation.hpp>

namespace proxnewton {

struct GraphSettings {
  /// What the solve may take, with the samples. Zero: the memory that is installed, or the
  /// process's cap if that is lower.
  std::uint64_t memory_bytes = 0;
  /// Null, or ranks that divide the pass over S. Each has all the samples, makes the same call and
  /// gets the whole result.
  std::shared_ptr<Communicator> communicator;
  /// Gets the name of a long stage and the share of it that is done, often, on the caller's thread.
  /// Return false to cancel.
  std::function<bool(std::string_view stage, double share)> progress;
  /// Gets bytes from which a later call can resume: at most once in `save_seconds`, after the pass
  /// over S, and at the end.
  std::function<void(std::string_view state)> save;
  double save_seconds = 60;
  /// Empty, or such bytes from the same samples. They are borrowed, and rank 0's count for all.
  std::string_view resume;
};

/// The precision matrix at one lambda. The fit's objective is that matrix's to within the
/// tolerance, and neither is further above the minimum than the duality gap.
PROXNEWTON_API Fit solve_sparse_graph(const Data& data, const Choice& penalty, double lambda,
                                      const Settings& settings = {},
                                      const GraphSettings& graph = {});

/// As solve_path(), with one pass over S for all lambdas. Under an automatic_ratio(), the lambdas
/// end before a variable has on average 16 entries of S above them, or the memory runs out.
PROXNEWTON_API Path solve_sparse_graph_path(const Data& data, const Choice& penalty,
                                            const PathSettings& path = {},
                                            const Settings& settings = {},
                                            const GraphSettings& graph = {});

/// As cross_validate(), whose measure must be Measure::kExtendedBic.
PROXNEWTON_API Validation choose_sparse_graph(const Data& data, const Choice& penalty,
                                              const ValidationSettings& validation,
                                              const Settings& settings = {},
                                              const GraphSettings& graph = {});

/// Whether these functions serve the samples and the lambdas better than the loss `logdet`: its
/// matrices would not fit, or it would by an estimate take much longer.
PROXNEWTON_API bool prefers_sparse_graph(const Data& data, const PathSettings& path,
                                         const Settings& settings = {},
                                         const GraphSettings& graph = {});

/// Fit::solution(), without a dense copy.
PROXNEWTON_API arma::sp_mat sparse_solution(const Fit& fit);

}  // namespace proxnewton
