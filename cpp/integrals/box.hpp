// One- and two-electron integrals of polynomials on the box from the origin to `edges`.
#pragma once

#include "base/lattice.hpp"
#include "base/matrix.hpp"

namespace hfcore::integrals {

// The degree per axis of the correlation of two products of cubic splines, the highest that the engine meets.
constexpr Index kMaxDegree = 13;

// Σ coefficients[a][b][c] x^a y^b z^c.
struct Polynomial3 {
  const double* coefficients;
  Shape powers;
};

// ∫ p(r) / |r − point| dr, for each row of `points`.
Buffer box_integrals(const Polynomial3& p, const Point& edges, View points);
// ∫∫ p(r) q(s) / |r − s − shift| dr ds, for each row of `shifts`.
Buffer box_pair_integrals(const Polynomial3& p, const Polynomial3& q, const Point& edges, View shifts);

// Refuses lengths whose powers could leave the range of a double, and NaN.
void require_lengths(const Point& lengths);
void require_position(const Point& position);

}  // namespace hfcore::integrals
