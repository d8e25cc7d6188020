// The exposed areas of overlapping spheres, in closed form.
#pragma once

#include "base/lattice.hpp"
#include "base/matrix.hpp"

namespace hfcore::solvent {

struct Exposure {
  Vector areas;
  Matrix gradient;  // of Σ weight × area, with a row for each centre
};
Exposure exposure(const std::vector<Point>& centres, const Vector& radii, const Vector& weights);

}  // namespace hfcore::solvent
