// Ewald's kernel: the potential, with zero mean, of an orthorhombic lattice of unit charges in a uniform
// neutralising background. It takes the place of the paper's periodic sum of 1/R, which diverges.
#pragma once

#include "integrals/family.hpp"

namespace hfcore::integrals {

// The table for distances of at most a cell. `tolerance` is relative to the nearest images' 1/R.
Table ewald_table(const Families& families, const Point& cell, double tolerance);
// The limit of 1/r less the kernel at r = 0: 2.837297... / L in a cube of edge L.
double madelung_constant(const Point& cell);
// The energy per cell of point charges, one per row of `positions`, with their images and background.
double ewald_energy(const Point& cell, const Vector& charges, View positions);

}  // namespace hfcore::integrals
