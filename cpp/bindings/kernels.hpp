#pragma once

#include "bindings/bindings.hpp"

namespace hfcore::bindings {

// The integrals, the circulants and Davidson's method.
void bind_kernels(py::module_& module);
// The uniform engine's operators, which derive from the kernels' classes and so are bound after them.
void bind_uniform(py::module_& module);

}  // namespace hfcore::bindings
