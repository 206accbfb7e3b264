#include "frontends/cli/reports/summary.hpp"

#include "frontends/cli/reports/standard_errors.hpp"
#include "frontends/cli/text.hpp"

namespace proxnewton::cli {
namespace {

using Table = std::vector<std::vector<std::string>>;

constexpr Index kMostListed = 30;

std::string gap_text(const Report& report) {
  return report.duality_gap ? rounded(*report.duality_gap, 2) : "none";
}

std::string certificate(const Report& report) {
  const std::string objective = "Objective " + rounded(report.objective, 12);
  if (report.duality_gap) {
    return objective + ", certified to be at most " + gap_text(report) +
           " above the minimum (the duality gap).\n";
  }
  return objective + ", optimality " + rounded(report.optimality, 2) +
         (report.convex ? "; no duality gap is available.\n"
                        : "; the problem is not convex, so other points may be lower.\n");
}

std::string solver_text(const Report& report) {
  std::vector<std::string> parts;
  for (const Role role : roles()) {
    const auto found = report.components.find(std::string(to_string(role)));
    if (role == Role::kLoss || role == Role::kPenalty || found == report.components.end()) continue;
    parts.push_back(found->first + " " + found->second);
  }
  std::string text = "Solver: " + join(parts, ", ");
  if (!report.shortcuts.empty()) text += "; with " + join(report.shortcuts, ", ");
  return wrapped(text + ".", 0) + "\n";
}

std::string the_rest(Index total, const std::string& flag) {
  if (total <= kMostListed) return "";
  return "  and " + std::to_string(total - kMostListed) + " more: " + flag + " writes them all\n";
}

// The rows that are not zero: in the data's order, or the largest first where not all can be shown.
std::vector<Index> chosen_rows(const Model& model) {
  std::vector<double> sizes(model.features());
  for (Index k = 0; k < model.coefficients.n_cols; ++k) {
    const double* column = model.coefficients.colptr(k);
    for (Index j = 0; j < sizes.size(); ++j) sizes[j] += std::abs(column[j]);
  }
  std::vector<Index> rows;
  for (Index j = 0; j < sizes.size(); ++j) {
    if (sizes[j] > 0) rows.push_back(j);
  }
  if (rows.size() > kMostListed) {
    std::stable_sort(rows.begin(), rows.end(),
                     [&](Index a, Index b) { return sizes[a] > sizes[b]; });
  }
  return rows;
}

// Which way the coefficients of a two-class model point. Empty for other models.
std::string sign_meaning(const Model& model) {
  if (model.classes.n_elem != 2 || model.coefficients.n_cols != 1) return "";
  return printable("positive coefficient favours '" + label_name(model, model.classes[1]) +
                   "' over '" + label_name(model, model.classes[0]) + "'");
}

std::string feature_list(const Model& model) {
  constexpr Index kMostColumns = 6;
  std::vector<Index> rows = chosen_rows(model);
  const Index chosen = rows.size();
  rows.resize(std::min(chosen, kMostListed));
  if (model.intercept) rows.push_back(model.features());

  const Index columns = std::min(model.coefficients.n_cols, kMostColumns);
  Table table;
  if (columns > 1) {
    table.push_back({""});
    for (Index k = 0; k < columns; ++k) table.back().push_back(" " + column_name(model, k));
    if (columns < model.coefficients.n_cols) table.back().emplace_back("...");
  }
  for (const Index row : rows) {
    table.push_back({row_name(model, row)});
    for (Index k = 0; k < columns; ++k)
      table.back().push_back(signed_text(model.coefficients(row, k)));
  }
  const arma::vec own = own_parameters(model);
  for (Index k = 0; k < std::min(own.n_elem, kMostListed); ++k) {
    table.push_back({parameter_name(model, k), signed_text(own[k])});
  }
  std::string head =
      "Chose " + std::to_string(chosen) + " of " + counted(model.features(), "feature");
  if (const std::string sign = sign_meaning(model); !sign.empty()) head += "; a " + sign;
  return head + (chosen > kMostListed ? ". The largest:\n" : ":\n") + aligned(table) +
         the_rest(chosen, "--coefficients");
}

// An unpenalized fit's estimates are its coefficients, so they are listed once.
std::string estimate_list(const Inference& inference, const Model& model) {
  const std::string table = error_summary(inference, model);
  if (inference.debiased) return feature_list(model) + "\n" + table;
  const std::string sign = sign_meaning(model);
  return table + (sign.empty() ? "" : "A " + sign + ".\n");
}

}  // namespace

std::string problem_summary(const Job& job) {
  const Data& data = job.inputs.data;
  std::string text = "Loss " + job.choices.loss.name + ", penalty " + job.choices.penalty.name;
  if (job.inputs.samples() > 0) {
    text += ", " + counted(job.inputs.samples(), "sample") + " of " +
            counted(data.samples.columns(), data.standardize ? "standardized feature" : "feature");
  }
  return text + ".\nRead in " + rounded(job.read_seconds, 2) + " s, solved in " +
         rounded(job.solve_seconds, 3) + " s.\n";
}

std::string ending_summary(const Job& job, const Report& report, double lambda) {
  return (job.penalty->needs_lambda() ? "Lambda " + rounded(lambda) + ": " : "Status: ") +
         std::string(to_string(report.status)) + " after " +
         counted(report.iterations, "iteration") + ".\n" + certificate(report) +
         solver_text(report) + "\n";
}

std::string edge_summary(const std::vector<Edge>& found, const Model& model) {
  const std::string head =
      counted(found.size(), "edge") + " among " + counted(model.features(), "variable");
  if (found.empty()) return head + ".\n";
  Table table;
  for (Index e = 0; e < std::min<Index>(found.size(), kMostListed); ++e) {
    table.push_back({row_name(model, found[e].first), row_name(model, found[e].second),
                     signed_text(found[e].partial_correlation, 3)});
  }
  return head + ", with their partial correlations:\n" + aligned(table) +
         the_rest(found.size(), "--edges");
}

std::string model_summary(const Job& job, const Report& report, const Model& model) {
  const std::string text = ending_summary(job, report, model.lambda);
  if (job.loss.input == Input::kCovariance)
    return text + edge_summary(edges(model.coefficients), model);
  if (job.inference) return text + estimate_list(*job.inference, model);
  if (takes_targets(job.loss.input)) return text + feature_list(model);
  return text + "The solution is " + std::to_string(model.coefficients.n_rows) + " x " +
         std::to_string(model.coefficients.n_cols) + ", with " +
         counted(report.nonzeros, "nonzero") + ".\n";
}

std::string path_summary(const Path& path) {
  const Index count = path.fits.size();
  const Index converged = std::count_if(path.fits.begin(), path.fits.end(),
                                        [](const Fit& fit) { return fit.converged(); });
  std::string text = std::to_string(converged) + " of " + counted(count, "lambda") + " converged";
  if (count == 0) return text + ".\n";
  const Index shown = count <= kMostListed ? count : 12;
  Table table{{"lambda", "nonzeros", "objective", "duality gap", "iterations", "status"}};
  for (Index row = 0; row < shown; ++row) {
    const Fit& fit = path.fits[row * (count - 1) / std::max<Index>(shown - 1, 1)];
    table.push_back({rounded(fit.lambda), std::to_string(fit.nonzeros), rounded(fit.objective, 10),
                     gap_text(fit), std::to_string(fit.iterations),
                     std::string(to_string(fit.status))});
  }
  return text + (shown < count ? ". Here are some; --json gives all" : "") + ":\n" + aligned(table);
}

std::string validation_summary(const Validation& validation) {
  if (!validation.best) return "No lambda was scored.\n";
  const bool held_out = validation.measure != Measure::kExtendedBic;
  Table table{{"", "lambda", "nonzeros", std::string(to_string(validation.measure))}};
  if (held_out) table[0].emplace_back("standard error");
  const auto add = [&](const std::string& choice, Index fit) {
    table.push_back({choice, rounded(validation.path.fits[fit].lambda),
                     std::to_string(validation.path.fits[fit].nonzeros),
                     rounded(validation.mean[fit])});
    if (held_out) table.back().push_back(rounded(validation.standard_error[fit], 3));
  };
  add("best", *validation.best);
  if (held_out) add("one-se", validation.one_standard_error.value_or(*validation.best));
  return "Scored " + counted(validation.path.fits.size(), "lambda") +
         (held_out ? " on " + counted(validation.scores.n_rows, "fold") : "") + ":\n" +
         aligned(table);
}

}  // namespace proxnewton::cli
