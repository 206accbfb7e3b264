// Views of NumPy's, SciPy's and data frames' memory. The Python side has made each array
// contiguous.
#include <proxnewton/data.hpp>
#include <proxnewton/storages.hpp>
#include <proxnewton/threads.hpp>

#include "frontends/python/binding/convert.hpp"

namespace proxnewton::python {
namespace {

using AnyArray = nb::ndarray<nb::ro, nb::any_contig, nb::device::cpu>;
// The owner of a DataMatrix.
using HeldArrays = std::vector<AnyArray>;

template <class T>
bool holds(const AnyArray& array) {
  return array.dtype() == nb::dtype<T>();
}

// The array as the span of whichever of the types it holds.
template <class Variant, class T, class... Others>
Variant span_of(const AnyArray& array) {
  if (holds<T>(array)) return std::span(static_cast<const T*>(array.data()), array.size());
  if constexpr (sizeof...(Others) > 0) {
    return span_of<Variant, Others...>(array);
  } else {
    throw InputError("an array has a type of entries that the library does not read");
  }
}

DataMatrix::Storage order_of(bool by_rows) {
  return by_rows ? DataMatrix::Storage::kByRows : DataMatrix::Storage::kByColumns;
}

DataMatrix view_dense(const AnyArray& array, bool by_rows) {
  if (array.ndim() != 2) throw InputError("the samples must have two axes");
  const auto owner = std::make_shared<AnyArray>(array);
  if (holds<float>(array)) {
    return single_precision_matrix(static_cast<const float*>(array.data()), array.shape(0),
                                   array.shape(1), order_of(by_rows), owner);
  }
  return {span_of<std::span<const double>, double>(array).data(), array.shape(0), array.shape(1),
          order_of(by_rows), owner};
}

DataMatrix view_compressed(const AnyArray& values, const AnyArray& indices, const AnyArray& starts,
                           Index rows, Index columns, bool by_rows) {
  const auto integers = span_of<CompressedArrays::Integers, std::int32_t, std::int64_t>;
  const CompressedArrays arrays{.rows = rows,
                                .columns = columns,
                                .order = order_of(by_rows),
                                .starts = integers(starts),
                                .indices = integers(indices),
                                .values = span_of<CompressedArrays::Values, double, float>(values)};
  const auto owner = std::make_shared<HeldArrays>(HeldArrays{values, indices});
  const nb::gil_scoped_release released;
  return compressed_matrix(arrays, owner);
}

// Each column is (numbers, None), or (codes, the count of levels).
DataMatrix view_table(const nb::list& columns) {
  const auto owner = std::make_shared<HeldArrays>();
  std::vector<TableColumn> views;
  for (const nb::handle column : columns) {
    const AnyArray& array = owner->emplace_back(nb::cast<AnyArray>(column[0]));
    if (column[1].is_none()) {
      views.push_back(span_of<TableColumn, double>(array));
    } else {
      views.emplace_back(CategoryColumn{
          span_of<CategoryColumn::Codes, std::int8_t, std::int16_t, std::int32_t>(array),
          nb::cast<Index>(column[1])});
    }
  }
  return table_matrix(views, owner);
}

Data to_data(const nb::kwargs& members) {
  Data data;
  read_entry(members, "samples", data.samples);
  read_entry(members, "covariance", data.covariance);
  read_entry(members, "intercept", data.intercept);
  read_entry(members, "standardize", data.standardize);
  data.targets = to_matrix(members.get("targets", nb::none()));
  data.weights = to_vector(members.get("weights", nb::none()));
  data.offset = to_matrix(members.get("offset", nb::none()));
  return data;
}

}  // namespace

void bind_data(nb::module_& module) {
  nb::class_<DataMatrix>(module, "Matrix")
      .def_prop_ro("shape",
                   [](const DataMatrix& x) { return nb::make_tuple(x.rows(), x.columns()); })
      .def("times", [](const DataMatrix& x, nb::handle coefficients) {
        arma::mat product = to_matrix(coefficients);
        {
          const nb::gil_scoped_release released;
          with_threads(0, [&] { product = x.times(product); });
        }
        return matrix_array(std::move(product));
      });
  nb::class_<Data>(module, "Data");
  module.def("view_dense", view_dense);
  module.def("view_compressed", view_compressed);
  module.def("view_table", view_table);
  module.def("make_data", to_data);
}

}  // namespace proxnewton::python
