// The spacing that many nuclei together ask of an axis.
#pragma once

#include <utility>

#include "base/matrix.hpp"

namespace hfcore::tensor {

// Nucleus a lies at centres[a] along the axis, and row a of `spacings` holds what it asks
// for at the `distances`, a geometric series. Returns (Σ_a h_a^-blend)^(-1/blend) at each point, and the
// distance from there to the nearest nucleus.
std::pair<Vector, Vector> blended_spacing(const Vector& points, const Vector& centres,
                                          const Vector& distances, View spacings, double blend);

}  // namespace hfcore::tensor
