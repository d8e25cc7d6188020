// Integrals against 1/R to rounding error, for any degree, by subdivision with reusable weights.
#pragma once

#include "base/lattice.hpp"
#include "integrals/piecewise.hpp"

namespace hfcore::integrals {

using Functions = std::array<std::vector<Piecewise>, 3>;

// ∫ f_a(x) g_b(y) h_c(z) / R for every (a, b, c), in row-major order, where R² = Σ (gap + |x|)².
// With no gap, R is the distance from the origin. A gap describes a distant box in coordinates that start
// at its near side, so that its own extent is not lost to rounding.
Buffer near_field(const Functions& functions, const Point& gap = {});

}  // namespace hfcore::integrals
