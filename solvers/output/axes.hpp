// What the plots share.
#pragma once

#include "solvers/output/gnuplot.hpp"

namespace proxnewton {

inline constexpr std::array kPlotColours{"'#0072B2'", "'#D55E00'", "'#009E73'", "'#CC79A7'",
                                         "'#E69F00'", "'#56B4E9'", "'#000000'", "'#882255'",
                                         "'#999933'", "'#332288'"};

// The range of an axis. It is always set, since gnuplot fails if its automatic range is empty.
class AxisRange {
 public:
  explicit AxisRange(bool logarithmic) : logarithmic_(logarithmic) {}

  // The value, or NaN where it cannot be shown.
  double include(double value);

  void set(PlotScript& script, const std::string& axis, const std::string& label,
           bool reversed = false) const;

 private:
  bool logarithmic_;
  double low_ = kInfinity;
  double high_ = -kInfinity;
};

// Lambda falls to the right, so that models grow. The fits' counts of nonzeros stand above. The
// axis also reaches to the `other` lambdas.
void set_lambda_axis(PlotScript& script, const std::vector<Fit>& fits,
                     const std::vector<double>& other = {});

// Draws an upright dashed line. Returns its entry in the key, as an item of a plot command.
std::string mark_lambda(PlotScript& script, double lambda, const std::string& title,
                        const char* colour);

}  // namespace proxnewton
