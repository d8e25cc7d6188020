// The two parts of the energy's derivative by the nuclear positions, for singly occupied orbitals.
#pragma once

#include "tucker/nuclear.hpp"

namespace hfcore::tucker {

// Hellmann and Feynman's part, Σ_i <φ_i|∂V/∂R_A|φ_i>: one row per nucleus. `meshes` has one entry per block.
Matrix attraction_gradient(const Orbitals& orbitals, const std::vector<Grid>& meshes,
                           const std::vector<Nucleus>& nuclei, double accuracy);

// What is added if the orbitals move along with each nucleus, by δφ = -w_A ∂φ/∂x_axis: 2 Σ_i <r_i|δφ_i>. The
// weight w_A = r_A^-4 / Σ_B r_B^-4 is flat at 1 on nucleus A and at 0 on the others. This vanishes for exact
// orbitals, and otherwise cancels the first part's large error from the cores.
Vector carrying_gradient(const Orbitals& orbitals, const Orbitals& residuals, int axis,
                         const std::vector<Grid>& meshes, View positions);

}  // namespace hfcore::tucker
