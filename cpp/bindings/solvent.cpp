// The sums over a solvent's surface, as the submodule _core.solvent.
#include "bindings/bindings.hpp"
#include "solvent/areas.hpp"
#include "solvent/pair_sums.hpp"

namespace hfcore::bindings {

void bind_solvent(py::module_& parent) {
  using namespace solvent;
  using namespace py::literals;
  constexpr double kPoint = 1e-3;  // bohr: the radius of what stands for a point charge
  using Rows = const Array<double>&;
  py::module_ m = parent.def_submodule("solvent");
  m.def(
      "charge_potential",
      [](Rows targets, Rows sources, Rows charges, double radius) {
        Matrix column = unlocked(charge_potential, matrix_view(targets), matrix_view(sources),
                                 to_vector(charges), radius);
        return adopt(std::move(column.values), {column.rows});
      },
      "targets"_a, "sources"_a, "charges"_a, "radius"_a = kPoint);
  m.def(
      "charge_slopes",
      [](Rows targets, Rows sources, Rows charges, double radius) {
        return to_array(
            unlocked(charge_slopes, matrix_view(targets), matrix_view(sources), to_vector(charges), radius));
      },
      "targets"_a, "sources"_a, "charges"_a, "radius"_a = kPoint);
  m.def("dipole_potential", [](Rows points, Rows dipoles, double radius) {
    Matrix column = unlocked(dipole_potential, matrix_view(points), matrix_view(dipoles), radius);
    return adopt(std::move(column.values), {column.rows});
  });
  m.def("charge_dipole_gradient", [](Rows points, Rows charges, Rows dipoles, double radius) {
    return to_array(unlocked(charge_dipole_gradient, matrix_view(points), to_vector(charges),
                             matrix_view(dipoles), radius));
  });
  m.def("exposure", [](const std::vector<Point>& centres, const Vector& radii, const Vector& weights) {
    Exposure found = unlocked(exposure, centres, radii, weights);
    return std::pair(to_array(found.areas), to_array(std::move(found.gradient)));
  });
}

}  // namespace hfcore::bindings
