#include <set>

#include "solvers/output/axes.hpp"

namespace proxnewton {
namespace {

// The coordinates to draw, in the order in which they become nonzero. Ties go to the larger value.
std::vector<Index> entering_coordinates(const std::vector<Fit>& fits, Index most) {
  std::vector<Index> order;
  std::set<Index> seen;
  for (const Fit& fit : fits) {
    std::vector<std::pair<double, Index>> entering;
    for (Index e = 0; e < fit.coordinates.n_elem; ++e) {
      const Index at = fit.coordinates[e];
      const Index row = at % fit.shape.rows;
      const bool drawn =
          fit.shape.symmetric ? row < at / fit.shape.rows : row < fit.shape.penalized_rows();
      if (drawn && seen.insert(at).second) entering.emplace_back(-std::abs(fit.values[e]), at);
    }
    std::sort(entering.begin(), entering.end());
    for (const auto& entry : entering) order.push_back(entry.second);
    if (order.size() >= most) break;
  }
  order.resize(std::min<Index>(order.size(), most));
  return order;
}

double coefficient_at(const Fit& fit, Index coordinate) {
  const auto* found = std::lower_bound(fit.coordinates.begin(), fit.coordinates.end(), coordinate);
  const bool stored = found != fit.coordinates.end() && *found == coordinate;
  return stored ? fit.values[found - fit.coordinates.begin()] : 0;
}

void name_variables(PlotScript& script, const std::vector<std::string>& names) {
  script.line("unset tics\nset lmargin at screen 0.24\nset rmargin at screen 0.86");
  script.line("set bmargin at screen 0.26\nset tmargin at screen 0.93\nset cbtics");
  for (Index j = 0; j < names.size(); ++j) {
    const std::string label = "set label " + PlotScript::quoted(names[j]) + " font ',9' right ";
    const std::string place = "first " + std::to_string(j + 1);
    script.line(std::string(label).append("at graph -0.01, ").append(place));
    script.line(
        std::string(label).append("rotate by 90 at ").append(place).append(", graph -0.01"));
  }
}

}  // namespace

std::string plot_convergence(const Report& report, PlotFormat format) {
  const bool head_start =
      std::count(report.shortcuts.begin(), report.shortcuts.end(), "starting-point") > 0;
  PlotScript script(head_start ? "Convergence, after the starting point (see --no-starting-point)"
                               : "Convergence");
  AxisRange iterations(false);
  iterations.include(1);
  AxisRange errors(true);
  script.begin_data("$history");
  for (const IterationRecord& record : report.history) {
    script.row({iterations.include(static_cast<double>(record.iteration)),
                errors.include(record.duality_gap.value_or(0)), errors.include(record.optimality)});
  }
  script.row({0, kInfinity, kInfinity});
  script.end_data();
  iterations.set(script, "x", "iteration");
  errors.set(script, "y", "");
  if (report.iterations < 12) script.line("set xtics 1");
  const std::string style = report.history.size() < 100 ? "linespoints pointtype 7" : "lines";
  std::string plot = "plot $history using 1:3 title 'optimality' with " + style +
                     " linewidth 2 linecolor rgb " + kPlotColours[1];
  if (report.duality_gap) {
    plot += ", $history using 1:2 title 'duality gap' with " + style +
            " linewidth 2 linecolor rgb " + kPlotColours[0];
  }
  script.line("set key top right\nset grid ytics linecolor rgb '#cccccc'\nunset mytics\n" + plot);
  return script.render(format);
}

std::string plot_path(const Path& path, const std::function<std::string(Index, Index)>& name,
                      PlotFormat format) {
  constexpr Index kMostCurves = 500;
  const std::vector<Index> curves = entering_coordinates(path.fits, kMostCurves);
  PlotScript script(curves.size() < kMostCurves ? "Coefficients"
                                                : "The first 500 coefficients to enter");
  AxisRange values(false);
  values.include(0);
  script.begin_data("$curves");
  for (const Index coordinate : curves) {
    for (const Fit& fit : path.fits) {
      script.row({fit.lambda, values.include(coefficient_at(fit, coordinate))});
    }
    script.line("\n");
  }
  script.end_data();
  set_lambda_axis(script, path.fits);
  values.set(script, "y", "coefficient");

  const std::string style = path.fits.size() > 1 ? " with lines" : " with points pointtype 7";
  std::string plot = "plot 0 notitle linecolor rgb '#555555'";
  if (!curves.empty()) plot += ", $curves notitle" + style + " linecolor rgb '#cccccc'";
  for (Index c = 0; c < std::min(curves.size(), kPlotColours.size()); ++c) {
    const Index rows = path.fits[0].shape.rows;
    plot.append(", $curves index " + std::to_string(c) + " title ")
        .append(PlotScript::quoted(name(curves[c] % rows, curves[c] / rows)))
        .append(style + " linewidth 2 linecolor rgb " + kPlotColours[c]);
  }
  script.line("set key outside right top Left reverse samplen 2 width 3 title 'first to enter'\n" +
              plot);
  return script.render(format);
}

std::string plot_precision(const arma::mat& precision, const std::vector<std::string>& names,
                           PlotFormat format) {
  // A large matrix is drawn in squares of several variables, each with its strongest entry.
  constexpr Index kMostCells = 200;
  constexpr Index kMostNames = 45;
  const Index p = precision.n_rows;
  if (p == 0 || !precision.is_square()) throw InputError("a precision matrix must be square");
  const Index side = (p + kMostCells - 1) / kMostCells;
  arma::mat cells((p + side - 1) / side, (p + side - 1) / side, arma::fill::zeros);
  double strongest = 0;
  for (Index at = 0; at < precision.n_elem; ++at) {
    const Index i = at % p;
    const Index j = at / p;
    if (i == j || precision[at] == 0) continue;
    const double partial = -precision[at] / std::sqrt(precision(i, i)) / std::sqrt(precision(j, j));
    double& cell = cells(i / side, j / side);
    if (std::abs(partial) > std::abs(cell)) cell = partial;
    strongest = std::max(strongest, std::abs(cell));
  }

  PlotScript script("Partial correlations; white is no edge", 830);
  const auto centre = [&](Index cell) {
    return static_cast<double>(cell * side) + static_cast<double>(side + 1) / 2;
  };
  script.begin_data("$cells");
  for (Index at = 0; at < cells.n_elem; ++at) {
    if (cells[at] != 0)
      script.row({centre(at / cells.n_rows), centre(at % cells.n_rows), cells[at]});
  }
  script.row({kInfinity, kInfinity, kInfinity});
  script.end_data();
  const std::string end = std::to_string(p) + ".5";
  const std::string limit = PlotScript::number(strongest > 0 ? strongest : 1);
  const std::string half = PlotScript::number(static_cast<double>(side) / 2);
  script.line("set xrange [0.5:" + end + "]\nset yrange [" + end + ":0.5]\nset size square");
  script.line("set border 15\nset cbrange [-" + limit + ":" + limit + "]");
  // No colour is near white, so that the weakest edge still shows.
  script.line("set palette defined (-1 '#053061', -1e-9 '#92c5de', 1e-9 '#f4a582', 1 '#67001f')");
  if (names.size() == p && p <= kMostNames) name_variables(script, names);
  script.line("plot x linecolor rgb '#cccccc', $cells using 1:2:" + half + ":" + half +
              ":3 with boxxyerror fillstyle solid noborder fillcolor palette");
  return script.render(format);
}

}  // namespace proxnewton
