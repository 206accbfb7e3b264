// proxnewton._core, which _core.pyi describes. The package's Python files are its only callers.
#include <proxnewton/registry.hpp>
#include <proxnewton/reports.hpp>

#include "frontends/python/binding/components.hpp"

namespace proxnewton::python {
namespace {

std::string input_of_loss(const std::string& name) {
  switch (registry().describe(Role::kLoss, name).input) {
    case Input::kTwoClasses:
      return "two-classes";
    case Input::kClasses:
    case Input::kOrderedClasses:
      return "classes";
    case Input::kNonnegative:
    case Input::kPositive:
      return "amounts";
    case Input::kSurvival:
      return "survival";
    case Input::kCovariance:
      return "covariance";
    case Input::kMatrix:
      return "matrix";
    case Input::kNothing:
      return "nothing";
    default:
      return "real";
  }
}

void translate_input_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    PyErr_SetString(PyExc_ValueError, error.what());
  }
}

void bind_module(nb::module_& module) {
  nb::register_exception_translator(translate_input_error);
  register_python_components();
  module.attr("version") = PROXNEWTON_VERSION;
  module.def("catalog_json", [] { return catalog_json(registry()); });
  module.def("load_plugin", [](const std::string& path) { registry().load_plugin(path); });
  module.def("input_of_loss", input_of_loss);
  module.def("loss_has_mean", [](const std::string& name) {
    return static_cast<bool>(registry().describe(Role::kLoss, name).mean);
  });
  bind_data(module);
  bind_solving(module);
  bind_models(module);
}

}  // namespace
}  // namespace proxnewton::python

NB_MODULE(_core, module) { proxnewton::python::bind_module(module); }
