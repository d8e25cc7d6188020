#include "bindings/bindings.hpp"
#include "uniform/evaluate.hpp"
#include "uniform/fock.hpp"
#include "uniform/model.hpp"
#include "uniform/preconditioner.hpp"
#include "uniform/quadrature.hpp"

namespace hfcore::bindings {
namespace {

using namespace uniform;
using Doubles = const Array<double>&;

template <class T>
std::shared_ptr<T> given(std::shared_ptr<T> pointer) {
  require(pointer != nullptr, "None is not allowed here");
  return pointer;
}

Buffer buffer(Doubles values) { return {values.data(), values.data() + values.size()}; }

// Binds a method that takes an orbital set and returns one.
template <class Class>
auto on_orbitals(Matrix (Class::*method)(View) const) {
  return [method](const Class& object, Doubles orbitals) {
    return to_array(unlocked(method, object, matrix_view(orbitals)));
  };
}

void bind_basis(py::module_& m) {
  const auto on_grid = [](auto kernel) {
    return [kernel](const Basis& basis, Doubles rows, const Axes& axes, const Shape& derivative) {
      return to_array(unlocked(kernel, basis, matrix_view(rows), axes, derivative));
    };
  };
  py::class_<Basis, std::shared_ptr<Basis>>(m, "UniformBasis")
      .def(py::init(
          [](int degree, const Shape& shape, const Point& spacing, const Point& origin, bool periodic) {
            return unlocked(
                [&] { return std::make_shared<Basis>(Grid{degree, shape, spacing, origin, periodic}); });
          }))
      .def("lowdin", on_orbitals(&Basis::lowdin))
      .def("overlap", on_orbitals(&Basis::overlap))
      .def("kinetic", on_orbitals(&Basis::kinetic))
      .def("position",
           [](const Basis& basis, int axis, Doubles orbitals) {
             return to_array(unlocked(&Basis::position, basis, axis, matrix_view(orbitals)));
           })
      .def("at_points",
           [](const Basis& basis, Doubles orbitals, Doubles points, const Shape& derivative) {
             return to_array(
                 unlocked(evaluate_at_points, basis, matrix_view(orbitals), matrix_view(points), derivative));
           })
      .def("on_grid", on_grid(evaluate_on_grid))
      .def("integrate", on_grid(integrate_on_grid))
      .def("functional",
           [](const Basis& basis, const xc::Functional& functional,
              const std::vector<Array<double>>& channels, Index order) {
             std::vector<View> views;
             for (Doubles orbitals : channels) views.push_back(matrix_view(orbitals));
             auto found = unlocked(integrate_functional, basis, functional, views, order);
             std::vector<Array<double>> potentials;
             for (Buffer& field : found.potentials) {
               const Index size = std::ssize(field);
               potentials.push_back(adopt(std::move(field), {size}));
             }
             return std::pair(found.energy, potentials);
           })
      .def("pair_quadrature",
           [](const Basis& basis, int axis, Index order) {
             return to_array(unlocked(pair_quadrature, basis, axis, order));
           })
      .def("multiply",
           [](const Basis& basis, Doubles band, Doubles orbitals) {
             const std::span<const double> entries(band.data(), band.size());
             return to_array(unlocked(multiply_band, basis, entries, matrix_view(orbitals)));
           })
      .def("preconditioner", kinetic_preconditioner, ReleaseGil())
      .def("model", [](const Basis& basis, double tolerance) {
        const Model model = unlocked(fit_model, basis, tolerance);
        return std::tuple(model.alpha, model.beta, model.error);
      });
}

void bind_potentials(py::module_& m) {
  py::class_<Nuclear, std::shared_ptr<Nuclear>>(m, "UniformNuclear")
      .def(py::init([](std::shared_ptr<Basis> basis, const Vector& charges, Doubles positions,
                       double tolerance, bool stored) {
        const View rows = matrix_view(positions);
        return unlocked(
            [&] { return std::make_shared<Nuclear>(given(basis), charges, rows, tolerance, stored); });
      }))
      .def("apply", on_orbitals(&Nuclear::apply))
      .def("storage", [](const Nuclear& nuclear) { return nuclear.storage(); })
      .def("preconditioner", circulant_preconditioner, ReleaseGil());

  py::class_<Repulsion, std::shared_ptr<Repulsion>>(m, "UniformRepulsion")
      .def(py::init([](std::shared_ptr<Basis> basis, std::optional<Index> refinement, double tolerance) {
        const Grid& grid = given(basis)->grid();
        return unlocked([&] {
          return std::make_shared<Repulsion>(basis, refinement
                                                        ? sampled_products(grid, *refinement, tolerance)
                                                        : exact_products(grid, tolerance));
        });
      }))
      .def("potential",
           [](const Repulsion& repulsion, Doubles left, Doubles right, const Vector& weights) {
             return adopt(
                 unlocked(&Repulsion::potential, repulsion, matrix_view(left), matrix_view(right), weights),
                 {repulsion.field_size()});
           })
      .def("multiply",
           [](const Repulsion& repulsion, Doubles potential, Doubles orbitals) {
             require(potential.size() == repulsion.field_size(), "the potential does not match the products");
             return to_array(
                 unlocked(&Repulsion::multiply, repulsion, potential.data(), matrix_view(orbitals)));
           })
      .def("exchange", on_orbitals(&Repulsion::exchange))
      .def("mixed_exchange", [](const Repulsion& repulsion, Doubles left, Doubles right, Doubles targets) {
        return to_array(unlocked(&Repulsion::mixed_exchange, repulsion, matrix_view(left), matrix_view(right),
                                 matrix_view(targets)));
      });
}

}  // namespace

void bind_uniform(py::module_& module) {
  bind_basis(module);
  bind_potentials(module);
  module.def("uniform_fock",
             [](std::shared_ptr<Nuclear> nuclear, std::shared_ptr<Repulsion> repulsion, Doubles potential,
                Doubles occupied, double exchange, Doubles diagonal, Doubles band, Doubles projectors,
                const Point& electric) -> std::shared_ptr<Operator<double>> {
               MeanField field{
                   repulsion,        buffer(potential), Matrix(matrix_view(occupied)),   exchange,
                   buffer(diagonal), buffer(band),      Matrix(matrix_view(projectors)), electric};
               return unlocked([&] { return std::make_shared<Fock>(given(nuclear), std::move(field)); });
             });
}

}  // namespace hfcore::bindings
