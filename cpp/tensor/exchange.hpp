// Exact exchange: one solution of Poisson's equation for each pair of localised orbitals.
#pragma once

#include "tensor/boxes.hpp"
#include "tensor/pair_poisson.hpp"
#include "tensor/space.hpp"

namespace hfcore::tensor {

// The pairs between two orbital domains, or within one. A domain is a run of orbitals that are localised on
// the same few atoms. `grid` has the breaks of splines that resolve their products, and `cube` those of a
// grounded cube so large that its wall adds only a known constant.
struct PairSet {
  Range a, b;
  Lines grid, cube;
  double weakest;  // pairs with less than about this Coulomb energy are left out
  bool single;     // whether single precision is enough
};

// image_i += Σ_j φ_j ∫ φ_i φ_j interaction, as dual coefficients. Returns the sum of that operator's
// expectation values. With `centres`, it adds half the gradient of that sum to `gradient`, by the space
// warp (see space_warp.hpp).
double add_exchange(const SharedSpace& space, View orbitals, const std::vector<PairSet>& sets,
                    Interaction interaction, Output image, const std::vector<Point>& centres,
                    Matrix& gradient);

// Applies the orbitals' exchange operator to other functions, which each set's range `b` then indexes.
void add_exchange(const SharedSpace& space, View orbitals, View functions, const std::vector<PairSet>& sets,
                  Interaction interaction, Output image);

// The first-order change of the first overload's image, for each of a block of changes of the orbitals, whose
// rows follow one another. No pair of a set is left out. The term φ_j ∫ φ_i δφ_j, which couples excitations
// to de-excitations, counts `backward` times: 1 for a real change, -1 for an imaginary one, and 0 in the
// Tamm-Dancoff approximation.
void add_exchange_changes(const SharedSpace& space, View orbitals, View changes,
                          const std::vector<PairSet>& sets, Interaction interaction, Output images,
                          int backward);

// What exchange adds when each orbital gets the phase λ_i = slopes_i·r. With Δ = λ_i - λ_j and ρ = φ_i φ_j,
//   image_i += Σ_j φ_j (∫ Δρ interaction - Δ ∫ ρ interaction).
// Returns the sum of that image's integrals with λ_i φ_i.
double add_exchange_phases(const SharedSpace& space, View orbitals, const std::vector<Point>& slopes,
                           const std::vector<PairSet>& sets, Interaction interaction, Output image);

}  // namespace hfcore::tensor
