#include "solvers/output/axes.hpp"

#include "core/registry/messages.hpp"

namespace proxnewton {
namespace {

// gnuplot labels only powers of ten on a log axis, and a short range may contain none.
void label_short_range(PlotScript& script, const std::string& axis, double low, double high) {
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

}  // namespace

double AxisRange::include(double value) {
  if (!std::isfinite(value) || (logarithmic_ && value <= 0)) return arma::datum::nan;
  low_ = std::min(low_, logarithmic_ ? std::log10(value) : value);
  high_ = std::max(high_, logarithmic_ ? std::log10(value) : value);
  return value;
}

void AxisRange::set(PlotScript& script, const std::string& axis, const std::string& label,
                    bool reversed) const {
  double low = low_ <= high_ ? low_ : 0;
  double high = low_ <= high_ ? high_ : 1;
  const double size = logarithmic_ ? 1 : std::max(std::abs(low), std::abs(high));
  const double margin = high - low > 1e-9 * size ? 0.03 * (high - low) : size > 0 ? size / 2 : 1;
  low -= margin;
  high += margin;
  if (logarithmic_ && high - low < 2.2 && axis != "x2") label_short_range(script, axis, low, high);
  if (reversed) std::swap(low, high);
  const auto end = [&](double at) {
    return PlotScript::number(logarithmic_ ? std::pow(10, std::clamp(at, -307.0, 307.0)) : at);
  };
  if (logarithmic_) script.line("set logscale " + axis);
  script.line("set " + axis + "range [" + end(low) + ":" + end(high) + "]");
  script.line("set format " + axis + " '%g'\nset " + axis + "label '" + label + "'");
}

void set_lambda_axis(PlotScript& script, const std::vector<Fit>& fits,
                     const std::vector<double>& other) {
  const bool positive = !fits.empty() && fits.back().lambda > 0;
  AxisRange range(positive);
  for (const Fit& fit : fits) range.include(fit.lambda);
  for (const double lambda : other) range.include(lambda);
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

std::string mark_lambda(PlotScript& script, double lambda, const std::string& title,
                        const char* colour) {
  const std::string at = PlotScript::number(lambda);
  const std::string style = std::string(" linewidth 2 dashtype 2 linecolor rgb ") + colour;
  script.line("set arrow from " + at + ", graph 0 to " + at + ", graph 1 nohead back" + style);
  return ", NaN title '" + title + ": " + text(lambda, 3) + "'" + style;
}

}  // namespace proxnewton
