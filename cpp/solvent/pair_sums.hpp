// Direct sums of the interaction between smooth charges. Points, dipoles and gradients are rows of x, y, z.
//
// The interaction K(r) is 1/r beyond `radius`. Within, it is the polynomial in r² that joins on with four
// derivatives and has the same volume integral, so a smooth distribution cannot tell the two apart.
#pragma once

#include "base/matrix.hpp"

namespace hfcore::solvent {

// Σ q K at each target, and its gradient there.
Matrix charge_potential(View targets, View sources, const Vector& charges, double radius);
Matrix charge_slopes(View targets, View sources, const Vector& charges, double radius);
// -Σ μ·∇K at each of the dipoles' own points.
Matrix dipole_potential(View points, View dipoles, double radius);
// The gradient, by each point, of the energy between a charge and a dipole on every point.
Matrix charge_dipole_gradient(View points, const Vector& charges, View dipoles, double radius);

}  // namespace hfcore::solvent
