#include "frontends/python/binding/convert.hpp"

namespace proxnewton::python {
namespace {

nb::object owning_array(arma::mat matrix, bool flat) {
  auto owned = std::make_unique<arma::mat>(std::move(matrix));
  const nb::capsule owner(owned.get(),
                          [](void* kept) noexcept { delete static_cast<arma::mat*>(kept); });
  arma::mat& entries = *owned.release();
  const std::array<std::size_t, 2> shape{flat ? entries.n_elem : entries.n_rows, entries.n_cols};
  using Array = nb::ndarray<nb::numpy, double, nb::f_contig>;
  return nb::cast(Array(entries.memptr(), flat ? 1 : 2, shape.data(), owner));
}

}  // namespace

arma::mat to_matrix(nb::handle values) {
  if (values.is_none()) return {};
  const auto array = nb::cast<nb::ndarray<const double, nb::f_contig, nb::device::cpu>>(
      nb::module_::import_("numpy").attr("asfortranarray")(values, "float64"));
  if (array.ndim() > 2) {
    throw InputError("expected a vector or a matrix, but the array has " +
                     std::to_string(array.ndim()) + " axes");
  }
  return {array.data(), array.shape(0), array.ndim() == 2 ? array.shape(1) : 1};
}

arma::vec to_vector(nb::handle values) {
  const arma::mat matrix = to_matrix(values);
  return {matrix.memptr(), matrix.n_elem};
}

nb::object matrix_array(arma::mat matrix) { return owning_array(std::move(matrix), false); }

nb::object vector_array(arma::mat vector) { return owning_array(std::move(vector), true); }

nb::object squeezed_array(arma::mat matrix) {
  const bool flat = matrix.n_cols == 1;
  return owning_array(std::move(matrix), flat);
}

OptionValue to_option(nb::handle value) {
  if (nb::isinstance<nb::str>(value)) return nb::cast<std::string>(value);
  const bool scalar = nb::cast<int>(nb::module_::import_("numpy").attr("ndim")(value)) == 0;
  return scalar ? OptionValue(nb::cast<double>(nb::float_(value))) : OptionValue(to_matrix(value));
}

Choice to_choice(nb::handle pair) {
  Choice choice(nb::cast<std::string>(pair[0]));
  for (const auto option : nb::cast<nb::dict>(pair[1])) {
    choice.options.set(nb::cast<std::string>(option.first), to_option(option.second));
  }
  return choice;
}

nb::tuple choice_tuple(const Choice& choice) {
  nb::dict options;
  for (const auto& option : choice.options.values()) {
    const auto& value = option.second.value;
    const char* name = option.first.c_str();
    if (const auto* number = std::get_if<double>(&value)) options[name] = *number;
    if (const auto* word = std::get_if<std::string>(&value)) options[name] = *word;
    if (const auto* matrix = std::get_if<arma::mat>(&value)) options[name] = matrix_array(*matrix);
  }
  return nb::make_tuple(choice.name, options);
}

}  // namespace proxnewton::python
