// Lemma 1: the integral of a monomial over a box against 1/R, in square roots, logarithms and arctangents.
#pragma once

#include "base/lattice.hpp"
#include "base/matrix.hpp"

namespace hfcore::integrals {

// ∫ x^a y^b z^c / R over the box, for (a, b, c) below `powers`, in row-major order. The origin may lie
// anywhere, on a face, edge or corner too. The error is absolute, near 1e-16 of the farthest corner's
// distance to the power a + b + c + 2, so a box that is small for its distance loses digits.
Vector closed_form_moments(const Point& lower, const Point& upper, const Shape& powers);

}  // namespace hfcore::integrals
