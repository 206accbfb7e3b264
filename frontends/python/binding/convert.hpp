// Values between Python and the library. Each function needs the GIL.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <proxnewton/options.hpp>

namespace proxnewton::python {

namespace nb = nanobind;

// A copy of a number, a vector (as a column) or a matrix. None gives an empty matrix.
arma::mat to_matrix(nb::handle values);
arma::vec to_vector(nb::handle values);

// NumPy arrays that own the entries: with two axes, with one, and with one for a single column.
nb::object matrix_array(arma::mat matrix);
nb::object vector_array(arma::mat vector);
nb::object squeezed_array(arma::mat matrix);

OptionValue to_option(nb::handle value);
// From and to (name, {option: value}).
Choice to_choice(nb::handle pair);
nb::tuple choice_tuple(const Choice& choice);

// Reads a dictionary's entry into `field`, unless it is absent or None.
template <class T>
void read_entry(const nb::dict& from, const char* key, T& field) {
  const nb::object value = from.get(key, nb::none());
  if (value.is_none() || nb::try_cast(value, field)) return;
  throw InputError(std::string(key) + " cannot be " + nb::repr(value).c_str());
}

// The parts of the module.
void bind_data(nb::module_& module);
void bind_solving(nb::module_& module);
void bind_models(nb::module_& module);

}  // namespace proxnewton::python
