// What the binding files share. A binding converts arrays, releases the GIL and makes one call.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <functional>

#include "base/range.hpp"

namespace pybind11::detail {

// An output is lent to a kernel as it is: a converted copy would lose what is written to it.
template <>
struct type_caster<hfcore::Output> {
  static constexpr auto name = const_name("numpy.ndarray");
  template <class>
  using cast_op_type = hfcore::Output;
  hfcore::Output value{nullptr, 0, 0};

  bool load(handle source, bool) {
    if (!array_t<double, array::c_style>::check_(source)) return false;
    auto given = reinterpret_borrow<array_t<double>>(source);
    if (given.ndim() != 2 || !given.writeable()) return false;
    value = {given.mutable_data(), given.shape(0), given.shape(1)};
    return true;
  }
  operator hfcore::Output() const { return value; }
};

}  // namespace pybind11::detail

namespace hfcore::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using ReleaseGil = py::call_guard<py::gil_scoped_release>;

// Calls a kernel without the GIL, once its arguments have been converted.
template <class Kernel, class... Arguments>
auto unlocked(Kernel kernel, Arguments&&... arguments) {
  py::gil_scoped_release released;
  return std::invoke(kernel, std::forward<Arguments>(arguments)...);
}

inline View matrix_view(const Array<double>& array) {
  require(array.ndim() == 2, "a matrix has two dimensions");
  return {array.data(), array.shape(0), array.shape(1)};
}

// The array takes the buffer over, without a copy.
inline Array<double> adopt(Buffer values, py::array::ShapeContainer shape) {
  auto* owned = new Buffer(std::move(values));
  const py::capsule owner(owned, [](void* buffer) { delete static_cast<Buffer*>(buffer); });
  return Array<double>(std::move(shape), owned->data(), owner);
}

inline Vector to_vector(const Array<double>& array) { return {array.data(), array.data() + array.size()}; }
inline Array<double> to_array(const Vector& vector) {
  return Array<double>(std::ssize(vector), vector.data());
}
inline Array<double> to_array(Matrix matrix) {
  return adopt(std::move(matrix.values), {matrix.rows, matrix.cols});
}

void bind_algebra(py::module_& parent);
void bind_kernels(py::module_& module);
void bind_uniform(py::module_& module);  // after the kernels, whose classes it derives from
void bind_tensor(py::module_& parent);
void bind_solvent(py::module_& parent);
void bind_xc(py::module_& parent);

}  // namespace hfcore::bindings
