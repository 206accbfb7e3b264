// Losses and penalties that are written in Python. Each calls it on whole arrays, and only on the
// thread of its Call.
#pragma once

#include <proxnewton/smooth_function.hpp>

#include "frontends/python/binding/call.hpp"

namespace proxnewton::python {

// The registered loss and penalty of this name stand for the current Call's.
inline constexpr const char* kPythonComponent = "python";
void register_python_components();

// The function that `call.loss` describes: see _Objective in _minimize.py. Needs the GIL.
std::unique_ptr<SmoothFunction> make_python_function(Call& call);

}  // namespace proxnewton::python
