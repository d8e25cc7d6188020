// Tables of ∫ f_a(x − X_i) g_b(y − Y_j) h_c(z − Z_k) / R, in time proportional to their size.
#pragma once

#include <optional>

#include "integrals/family.hpp"

namespace hfcore::integrals {

// Each entry meets the relative `tolerance`. It comes from subdivision inside the switch radius, and from
// Taylor's series outside.
Table isolated_table(const Families& families, double tolerance);
// The isolated table, or if there is a cell, the table of Ewald's kernel in place of 1/R.
Table coulomb_table(const Families& families, const std::optional<Point>& cell, double tolerance);

// The near field grows with the ratio of the longest step to the shortest, so that ratio has a limit.
void require_spacing(const Point& spacing);

// The potential at `source` of a B-spline of unit charge on each point (i, j, k) spacing of a grid.
struct SplineTable {
  Buffer values;
  Vector radii;  // as TaylorBound has them
};
SplineTable spline_table(int degree, const Shape& shape, const Point& spacing, const Point& source,
                         bool periodic, double tolerance);

}  // namespace hfcore::integrals
