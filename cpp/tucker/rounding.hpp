// Rank compression: the choice of factors. The cores then follow by projection.
#pragma once

#include "tucker/orbitals.hpp"

namespace hfcore::tucker {

// The Gram matrix of a block's functions along one axis, in the basis of its factor.
Matrix mode_gram(const Block& block, int axis);

// The fewest combinations of `mesh` that hold the functions whose Gram matrix in that basis is given, up
// to a loss of `tolerance` in the squared norm <f|-½ d²/dx² + shift|f>.
Modes principal_modes(const Modes& mesh, const Matrix& gram, double shift, double tolerance);

// The Gram matrix of a block's functions along one axis, in the basis of `mesh`. A factor from another mesh
// is first replaced by its best approximation in the same norm.
Matrix axis_gram(const Block& block, int axis, const Modes& mesh, double shift);

}  // namespace hfcore::tucker
