// The functionals, as the submodule _core.xc.
#include "bindings/bindings.hpp"
#include "xc/nonlocal.hpp"

namespace hfcore::bindings {

namespace {

double integrate_evenly(const xc::Functional& functional, Array<double> xc_variables, double weight) {
  require(xc_variables.ndim() == 3 && xc_variables.shape(1) == functional.parts(),
          "the variables have three dimensions: channels, parts and points");
  std::vector<xc::Channel> density(xc_variables.shape(0));
  for (Index s = 0; s < std::ssize(density); ++s)
    for (Index k = 0; k < functional.parts(); ++k) density[s][k] = xc_variables.mutable_data(s, k);
  return unlocked(&xc::Functional::integrate_evenly, functional, xc_variables.shape(2), weight, density);
}

}  // namespace

void bind_xc(py::module_& parent) {
  using xc::Description;
  py::module_ m = parent.def_submodule("xc");
  m.attr("META_GGA_VARIABLES") = xc::kMetaGgaVariables;
  m.def("version", xc::version);
  m.def("reference", xc::reference);
  m.def("references", xc::references);
  m.def("names", xc::names);
  m.def("describe", py::overload_cast<const std::string&>(xc::describe));
  py::class_<Description>(m, "Description")
      .def_readonly("id", &Description::id)
      .def_readonly("name", &Description::name)
      .def_readonly("obstacle", &Description::obstacle)
      .def_readonly("exchange", &Description::exchange)
      .def_readonly("correlation", &Description::correlation)
      .def_readonly("hybrid", &Description::hybrid)
      .def_readonly("near", &Description::near)
      .def_readonly("far", &Description::far)
      .def_readonly("omega", &Description::omega)
      .def_readonly("b", &Description::b)
      .def_readonly("c", &Description::c);
  py::class_<xc::Functional>(m, "Functional")
      .def(py::init<std::vector<int>, std::vector<double>>())
      .def("integrate", integrate_evenly, py::arg().noconvert(), py::arg())
      .def_property_readonly("parts", [](const xc::Functional& functional) { return functional.parts(); });
  py::class_<xc::Nonlocal>(m, "Nonlocal")
      .def(py::init([](double b, double c, Vector squares, Vector offsets, const Array<double>& mixing,
                       const Array<double>& table, double first, double step) {
        return xc::Nonlocal(b, c, std::move(squares), std::move(offsets),
                            {Matrix(matrix_view(mixing)), Matrix(matrix_view(table)), first, step});
      }))
      .def("__len__", [](const xc::Nonlocal& kernel) { return kernel.rank(); });
}

}  // namespace hfcore::bindings
