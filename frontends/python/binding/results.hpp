// The library's results as dictionaries. A gap that is not known becomes NaN.
#pragma once

#include <proxnewton/inference.hpp>
#include <proxnewton/path.hpp>

#include "frontends/python/binding/convert.hpp"

namespace proxnewton::python {

nb::dict outcome_dict(Status status, const std::string& message, double seconds);
nb::dict report_dict(const Report& report);
nb::dict result_dict(Result result);
// The solutions come as the arrays of a CSR matrix, with a row per lambda.
nb::dict path_dict(const Path& path);
nb::dict estimates_dict(const Estimates& estimates);

}  // namespace proxnewton::python
