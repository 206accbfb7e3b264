// The sufficient descent condition, in a form that survives rounding.
#pragma once

#include <proxnewton/method.hpp>
#include <proxnewton/options.hpp>

namespace proxnewton {

// `alpha` and `beta`.
std::vector<OptionSpec> descent_option_specs();

// Whether the direction's change of f is too small to be judged by values of f.
bool hidden_by_rounding(const Iterate& from, const Direction& direction);

// Whether f(to) <= f(from) + alpha t (the predicted change), for to = from + t d. Where rounding
// hides it, the change of g comes from the two gradients instead, by the trapezoid rule.
bool descends_enough(const Iterate& from, const Iterate& to, const Direction& direction, double t,
                     double alpha);

// A search gives up below this length. Gradients cannot judge as short a step as values can.
double shortest_step(bool by_gradients);

// beta t. A step that is very short already shrinks faster, since the model is then far off.
double shortened(double t, double beta);

// After `to` = from + t d has failed: the share of t at which the cubic is lowest that has f's
// values and slopes at both ends, with h taken to be linear. It is at least a tenth.
double interpolated_share(const Iterate& from, const Iterate& to, const Direction& direction,
                          double t);

// from + d with its values and gradient. It takes the direction's target away, to spare a copy.
Iterate full_step(Objective& objective, Direction& direction);

// from + t d with its values and gradient. Its objective is infinite outside the domain.
Iterate point_along(Objective& objective, const Iterate& from, const Direction& direction,
                    double t);

}  // namespace proxnewton
