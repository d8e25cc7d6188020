// A potential that is zero near the nuclei and 1 far from all of them: v = 1 / (1 + Σ_A (R_A / r_A)⁸).
#pragma once

#include "tensor/boxes.hpp"

namespace hfcore::tensor {

// Its values on the boxes, for the radii R_A.
void plateau(const Boxes& boxes, const std::vector<Point>& centres, const Vector& radii, double* field);

// The gradient of ∫ ρ v at a fixed density, with a row for each centre.
Matrix plateau_gradient(const Boxes& boxes, const std::vector<Point>& centres, const Vector& radii,
                        const double* density);

}  // namespace hfcore::tensor
