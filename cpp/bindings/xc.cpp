// The functionals, as the submodule _core.xc.
#include "bindings/bindings.hpp"
#include "xc/functional.hpp"

namespace hfcore::bindings {

void bind_xc(py::module_& parent) {
  py::module_ m = parent.def_submodule("xc");
  m.def("describe", [](const std::string& name) {
    const auto found = xc::describe(name);
    return py::make_tuple(found.id, found.name, found.unsupported, found.exact_exchange);
  });
  py::class_<xc::Functional>(m, "Functional")
      .def(py::init<std::vector<int>, std::vector<double>>())
      .def("needs_gradient", [](const xc::Functional& functional) { return functional.needs_gradient(); });
}

}  // namespace hfcore::bindings
