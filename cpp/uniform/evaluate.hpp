// Orbitals as functions of position.
#pragma once

#include "uniform/basis.hpp"

namespace hfcore::uniform {

using Axes = std::array<Vector, 3>;

// One row per orbital, one column per row of `points`. `derivative` is the order on each axis.
Matrix evaluate_at_points(const Basis& basis, View orbitals, View points, const Shape& derivative);
// One row per orbital, over the tensor grid in row-major order.
Matrix evaluate_on_grid(const Basis& basis, View orbitals, const Axes& axes, const Shape& derivative);
// The transpose of `evaluate_on_grid`. Values times quadrature weights give their integrals with the basis.
Matrix integrate_on_grid(const Basis& basis, View values, const Axes& axes, const Shape& derivative);

// The splines of one axis at the coordinates: coordinate × spline.
Matrix collocation(const Grid& grid, int axis, const Vector& coordinates, Index derivative = 0);

}  // namespace hfcore::uniform
