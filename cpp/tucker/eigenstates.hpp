// The lowest eigenstates of a linear operator, by Davidson's method on functions that share their factors.
#pragma once

#include "tucker/orbitals.hpp"

namespace hfcore::tucker {

using LinearOperator = std::function<Orbitals(Orbitals)>;  // its result has the factors of its argument

// As many eigenvalues and states as the one block of `start` has functions. The preconditioner for an
// eigenvalue ε is (T + shift)^-1, with shift = max(-ε - offset, least_shift).
std::pair<Vector, Orbitals> lowest_states(const Orbitals& start, const LinearOperator& apply, double offset,
                                          double least_shift, double tolerance, Index max_iterations);

}  // namespace hfcore::tucker
