// The kinetic operator T = -∇²/2 and its resolvent. Both are diagonal on a block's own factors.
#pragma once

#include "tucker/orbitals.hpp"

namespace hfcore::tucker {

// target_i += weight (T + shift) source_i, tested against target_i's factors.
void add_kinetic(Orbitals& target, const Orbitals& source, double weight, double shift);

// sum_i <a_i|T + shift|b_i> for each b, all with a's factors.
Vector kinetic_products(const Orbitals& a, const std::vector<const Orbitals*>& others, double shift);

// f <- weight (T + H)^-1 f by Galerkin's method on f's factors, where the positive definite H couples the
// functions within each block; its entries between blocks are ignored. Returns <f|(T + H)^-1|f>.
double apply_resolvent(Orbitals& f, View shifts, double weight = 1);

}  // namespace hfcore::tucker
