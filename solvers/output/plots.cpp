#include <set>

#include "core/registry/messages.hpp"
#include "solvers/output/gnuplot.hpp"

namespace proxnewton {
namespace {

constexpr std::array kPlotColours{"'#0072B2'", "'#D55E00'", "'#009E73'", "'#CC79A7'", "'#E69F00'",
                                  "'#56B4E9'", "'#000000'", "'#882255'", "'#999933'", "'#332288'"};

// The range of an axis. It is always set, since gnuplot fails if its automatic range is empty.
class AxisRange {
 public:
  explicit AxisRange(bool logarithmic) : logarithmic_(logarithmic) {}

  // The value, or NaN where it cannot be shown.
  double include(double value) {
    if (!std::isfinite(value) || (logarithmic_ && value <= 0)) return arma::datum::nan;
    low_ = std::min(low_, logarithmic_ ? std::log10(value) : value);
    high_ = std::max(high_, logarithmic_ ? std::log10(value) : value);
    return value;
  }

  void set(PlotScript& script, const std::string& axis, const std::string& label,
           bool reversed = false) const {
    double low = low_ <= high_ ? low_ : 0;
    double high = low_ <= high_ ? high_ : 1;
    const double size = logarithmic_ ? 1 : std::max(std::abs(low), std::abs(high));
    const double margin = high - low > 1e-9 * size ? 0.03 * (high - low) : size > 0 ? size / 2 : 1;
    low -= margin;
    high += margin;
    if (logarithmic_ && high - low < 2.2 && axis != "x2")
      label_short_range(script, axis, low, high);
    if (reversed) std::swap(low, high);
    const auto end = [&](double at) {
      return PlotScript::number(logarithmic_ ? std::pow(10, std::clamp(at, -307.0, 307.0)) : at);
    };
    if (logarithmic_) script.line("set logscale " + axis);
    script.line("set " + axis + "range [" + end(low) + ":" + end(high) + "]");
    script.line("set format " + axis + " '%g'\nset " + axis + "label '" + label + "'");
  }

 private:
  // gnuplot labels only powers of ten on a log axis, and a short range may contain none.
  static void label_short_range(PlotScript& script, const std::string& axis, double low,
                                double high) {
    std::vector<std::string> tics;
    if (high - low < 1) {
      for (const double share : {0.05, 0.35, 0.65, 0.95}) {
        tics.push_back(text(std::pow(10, low + share * (high - low)), high - low < 0.2 ? 4 : 2));
      }
    } else {
      for (int power = static_cast<int>(std::floor(low)); power < high; ++power) {
        for (const char* digit : {"1e", "2e", "5e"}) tics.push_back(digit + std::to_string(power));
      }
    }
    script.line("set " + axis + "tics (" + joined(tics) + ")");
  }

  bool logarithmic_;
  double low_ = kInfinity;
  double high_ = -kInfinity;
};

// Lambda falls to the right, so that models grow. Counts of nonzeros stand above.
void set_lambda_axis(PlotScript& script, const std::vector<Fit>& fits) {
  const bool positive = !fits.empty() && fits.back().lambda > 0;
  AxisRange range(positive);
  for (const Fit& fit : fits) range.include(fit.lambda);
  range.set(script, "x", "lambda", true);
  range.set(script, "x2", "nonzero coefficients", true);
  const Index steps = std::min<Index>(fits.size(), 10);
  for (Index step = 0; step < steps; ++step) {
    const Fit& fit = fits[step * (fits.size() - 1) / std::max<Index>(steps - 1, 1)];
    script.line(std::string("set x2tics ") + (step > 0 ? "add" : "") + " ('" +
                std::to_string(fit.nonzeros) + "' " + PlotScript::number(fit.lambda) + ")");
  }
  script.line("set border 7\nunset mx2tics");
}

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

std::string plot_validation(const Validation& validation, PlotFormat format) {
  const std::vector<Fit>& fits = validation.path.fits;
  const bool held_out = validation.measure != Measure::kExtendedBic;
  PlotScript script(held_out ? "Cross-validation, with one standard error" : "Extended BIC");
  AxisRange scores(false);
  script.begin_data("$curve");
  for (Index f = 0; f < validation.mean.n_elem; ++f) {
    const double mean = validation.mean[f];
    const double error = validation.standard_error(f);
    script.row({fits.at(f).lambda, scores.include(mean), scores.include(mean - error),
                scores.include(mean + error)});
  }
  script.row({kInfinity, kInfinity, kInfinity, kInfinity});
  script.end_data();
  set_lambda_axis(script, fits);
  scores.set(script, "y", std::string(to_string(validation.measure)));

  std::string plot =
      "plot $curve using 1:2:3:4 notitle with yerrorbars pointsize 0 linecolor rgb '#bbbbbb', "
      "$curve using 1:2 notitle with points pointtype 7 pointsize 0.7 linecolor rgb '#000000'";
  const auto mark = [&](std::optional<Index> fit, const std::string& title, const char* colour) {
    if (!fit) return;
    const std::string at = PlotScript::number(fits.at(*fit).lambda);
    const std::string style = std::string(" linewidth 2 dashtype 2 linecolor rgb ") + colour;
    script.line("set arrow from " + at + ", graph 0 to " + at + ", graph 1 nohead back" + style);
    plot += ", NaN title '" + title + ": " + text(fits[*fit].lambda, 3) + "'" + style;
  };
  mark(validation.best, "best", kPlotColours[1]);
  if (held_out) mark(validation.one_standard_error, "one standard error", kPlotColours[0]);
  script.line("set key below Left reverse height 1\nset errorbars small\n" + plot);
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
