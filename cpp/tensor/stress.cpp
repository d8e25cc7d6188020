#include "tensor/stress.hpp"

#include <numbers>

#include "tensor/space_warp.hpp"

namespace hfcore::tensor {
namespace {

VectorField rows_from(const Matrix& fields, Index first) {
  return per_axis([&](int k) { return fields.row(first + k); });
}

// Adds one spin channel's stress, from its variables and the derivatives by them. In the warp of axis j,
//   δE = ∫ (e - Σ x ∂e/∂x) ∂_j u - g_k ∂_j ρ ∂_k u - (ρ g_k + ¼ ∂e/∂τ ∂_k ρ) ∂_k ∂_j u - ∂e/∂τ τ_jk ∂_k u,
// where x runs over ρ, ∇ρ and τ, and g = ∂e/∂∇ρ. The third term is integrated by parts, into the pressure.
void add_stress(const Box& box, View variables, View by, double* pressure, Matrix& stress) {
  const Index size = box.size();
  for (Index n = 0; n < variables.rows; ++n)
    add_product(-1, row_of(variables, n), row_of(by, n), pressure, size);
  Buffer flux(size);
  for (int k = 0; k < 3 && variables.rows > 1; ++k) {
    for (int j = 0; j < 3; ++j)
      add_product(-1, row_of(variables, 1 + j), row_of(by, 1 + k), stress.row(3 * j + k), size);
    multiply(row_of(variables, 0), row_of(by, 1 + k), flux.data(), size);
    if (variables.rows == xc::kMetaGgaVariables)
      add_product(0.25, row_of(by, xc::kTau), row_of(variables, 1 + k), flux.data(), size);
    box.add_transposed_derivative(k, flux.data(), pressure, -1);
  }
}

}  // namespace

// Maxwell's stress falls too slowly to end at the walls. So it stands only for the part of u next to its own
// nucleus, and the rest keeps the plain form.
Matrix hartree_gradient(const Boxes& boxes, const std::vector<Point>& centres, const double* density,
                        const double* potential) {
  return sum_over_boxes(boxes, std::ssize(centres), [&](Index, const Box& box, Matrix& gradient) {
    Matrix slope = Matrix::uninitialised(3, box.size()), force_density = Matrix::uninitialised(3, box.size());
    const Buffer weights = box.point_weights(1 / (4 * std::numbers::pi));
    for (int k = 0; k < 3; ++k) {
      box.differentiate(k, potential + box.first, slope.row(k));
      multiply(slope.row(k), density + box.first, force_density.row(k), box.size());
      box.weigh(force_density.row(k));
    }
    add_warp_gradient(centres, box.points, force_density, gradient);
    add_maxwell_gradient(centres, box.points, rows_from(force_density, 0), rows_from(slope, 0),
                         weights.data(), gradient);
  });
}

Matrix functional_gradient(const Boxes& boxes, const std::vector<Point>& centres,
                           const xc::Functional& functional, const std::vector<const double*>& densities,
                           const std::vector<double*>& potentials) {
  const Index spins = std::ssize(densities), parts = functional.parts();
  require(spins > 0 && std::ssize(potentials) == spins, "the spin channels need one potential each");
  return sum_over_boxes(boxes, std::ssize(centres), [&](Index, const Box& box, Matrix& gradient) {
    const Matrix variables = box.xc_variables(densities, parts);
    Matrix by = variables, stress(9, box.size());
    Vector pressure(box.size());
    box.integrate(functional, by, pressure.data());
    for (Index s = 0; s < spins; ++s)
      add_stress(box, rows_in(variables, {s * parts, parts}), rows_in(by, {s * parts, parts}),
                 pressure.data(), stress);
    for (int j = 0; j < 3; ++j) axpy(1, pressure.data(), stress.row(4 * j), box.size());
    const Vector none(box.size());
    add_strain_gradient(centres, box.points, per_axis([&](int j) { return rows_from(stress, 3 * j); }),
                        {none.data(), none.data(), none.data()}, gradient);
    if (parts == xc::kMetaGgaVariables) return;
    for (double& value : by.values) value = -value;
    box.add_potentials(by, potentials);
  });
}

}  // namespace hfcore::tensor
