// What the binding files share. A binding converts arrays, releases the GIL and makes one call.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "base/common.hpp"

namespace hfcore::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using ReleaseGil = py::call_guard<py::gil_scoped_release>;

void bind_kernels(py::module_& module);
void bind_uniform(py::module_& module);  // after the kernels, whose classes it derives from
void bind_tucker(py::module_& parent);
void bind_xc(py::module_& parent);

}  // namespace hfcore::bindings
