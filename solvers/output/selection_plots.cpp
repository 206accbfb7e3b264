// The plots by which lambda and the options are chosen.
#include <proxnewton/stability.hpp>

#include "solvers/output/axes.hpp"

namespace proxnewton {
namespace {

// The candidates but the winner, the best first.
std::vector<const Candidate*> ranked_losers(const GridValidation& grid) {
  std::vector<const Candidate*> losers;
  for (Index c = 0; c < grid.candidates.size(); ++c) {
    if (c != grid.winner && grid.candidates[c].validation.best) {
      losers.push_back(&grid.candidates[c]);
    }
  }
  const double sign = larger_is_better(grid.measure) ? -1 : 1;
  std::ranges::stable_sort(losers, {}, [&](const Candidate* loser) {
    return sign * loser->validation.mean[*loser->validation.best];
  });
  return losers;
}

// The losers are drawn as far as they come within the winner's range, and always at their best.
std::string plot_curves(const Validation& validation, const std::string& name,
                        const std::vector<const Candidate*>& losers, PlotFormat format) {
  constexpr int kLongestName = 70;
  // The first two colours mark the chosen lambdas.
  constexpr Index kFirstColour = 2;
  const Index named = std::min<Index>(losers.size(), kPlotColours.size() - kFirstColour);
  const std::vector<Fit>& fits = validation.path.fits;
  const bool held_out = validation.measure != Measure::kExtendedBic;
  PlotScript script(held_out ? "Cross-validation, with one standard error" : "Extended BIC",
                    600 + 20 * static_cast<int>(named));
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

  std::string plot =
      "plot $curve using 1:2:3:4 notitle with yerrorbars pointsize 0 linecolor rgb "
      "'#bbbbbb', $curve using 1:2 title " +
      PlotScript::quoted(name, kLongestName) +
      " with points pointtype 7 pointsize 0.7 linecolor rgb '#000000'";
  std::vector<double> lambdas;
  for (Index c = 0; c < losers.size(); ++c) {
    const Validation& other = losers[c]->validation;
    const std::string data = "$other" + std::to_string(c);
    script.begin_data(data);
    for (Index f = 0; f < other.mean.n_elem; ++f) {
      script.row({lambdas.emplace_back(other.path.fits.at(f).lambda), other.mean[f]});
    }
    script.end_data();
    scores.include(other.mean[*other.best]);
    plot.append(", " + data + " title ")
        .append(PlotScript::quoted(c < named ? losers[c]->name : "", kLongestName))
        .append(other.mean.n_elem > 1 ? " with lines linewidth 1.5" : " with points pointtype 7")
        .append(" linecolor rgb ")
        .append(c < named ? kPlotColours[kFirstColour + c] : "'#cccccc'");
  }
  set_lambda_axis(script, fits, lambdas);
  scores.set(script, "y", std::string(to_string(validation.measure)));
  const auto mark = [&](std::optional<Index> fit, const std::string& title, const char* colour) {
    if (fit) plot += mark_lambda(script, fits.at(*fit).lambda, title, colour);
  };
  mark(validation.best, "best", kPlotColours[1]);
  if (held_out) mark(validation.one_standard_error, "one standard error", kPlotColours[0]);
  script.line("set key below Left reverse height 1\nset errorbars small\n" + plot);
  return script.render(format);
}

}  // namespace

std::string plot_validation(const Validation& validation, PlotFormat format) {
  return plot_curves(validation, "", {}, format);
}

std::string plot_grid(const GridValidation& validation, PlotFormat format) {
  return plot_curves(validation, validation.candidates.at(validation.winner).name,
                     ranked_losers(validation), format);
}

std::string plot_stability(const Stability& stability,
                           const std::function<std::string(Index)>& name, PlotFormat format) {
  constexpr Index kMostFrequencies = 500;
  const std::vector<Fit>& fits = stability.path.fits;
  const bool graph = !fits.empty() && fits[0].shape.symmetric;
  const Index curves = std::min<Index>(stability.selections.size(), kMostFrequencies);
  PlotScript script(std::string(curves < stability.selections.size() ? "The 500 most frequent "
                                                                     : "Selection of ") +
                    (graph ? "edges" : "features") + " on " + std::to_string(stability.subsamples) +
                    " subsamples");
  const auto add_curve = [&](const arma::vec& values) {
    for (Index f = 0; f < values.n_elem; ++f) script.row({fits.at(f).lambda, values[f]});
    script.line("\n");
  };
  script.begin_data("$curves");
  for (Index c = 0; c < curves; ++c) add_curve(stability.selections[c].frequencies);
  script.end_data();
  script.begin_data("$instability");
  add_curve(stability.instability);
  script.end_data();
  set_lambda_axis(script, fits);
  script.line("set yrange [-0.02:1.02]\nset ylabel 'selection frequency'");

  const std::string style = fits.size() > 1 ? " with lines" : " with points pointtype 7";
  std::string plot = "plot 0 notitle linecolor rgb '#555555'";
  if (curves > 0) plot += ", $curves notitle" + style + " linecolor rgb '#cccccc'";
  for (Index c = 0; c < std::min<Index>(curves, kPlotColours.size()); ++c) {
    const SelectionFrequency& one = stability.selections[c];
    plot.append(", $curves index " + std::to_string(c) + " title ")
        .append(PlotScript::quoted(name(one.first) + (one.second ? " / " + name(*one.second) : "")))
        .append(style + " linewidth 2 linecolor rgb " + kPlotColours[c]);
  }
  if (graph) {
    plot += ", $instability title 'instability'" + style +
            " linewidth 4 dashtype 3 linecolor rgb '#000000'";
  }
  if (stability.chosen) {
    plot += mark_lambda(script, fits.at(*stability.chosen).lambda, "chosen", "'#555555'");
  }
  script.line("set key outside right top Left reverse samplen 2 width 3 title 'most frequent'\n" +
              plot);
  return script.render(format);
}

}  // namespace proxnewton
