// B-splines on a uniform grid, and the orthonormal (Löwdin) basis S^(-1/2) makes of them.
//
// An orbital set is a matrix with one row of orthonormal-basis coefficients per orbital. The operators are
// band matrices between the splines themselves, so each is applied between two products with S^(-1/2).
#pragma once

#include <optional>

#include "base/kronecker.hpp"
#include "base/range.hpp"
#include "circulant/convolution.hpp"
#include "integrals/piecewise.hpp"

namespace hfcore::uniform {

constexpr int kMaxDegree = 3;

// Spline (i, j, k) is centred on origin + (i, j, k) spacing. On an isolated grid every spline is whole, so
// the basis is a subspace of H¹ and orbitals vanish just beyond the outer points.
struct Grid {
  int degree;
  Shape shape;
  Point spacing, origin;
  bool periodic;

  std::optional<Point> cell() const;
  // The spline centred on zero, scaled so that its overlaps sum to one.
  integrals::Piecewise spline(int axis) const;
};

class Basis {
 public:
  explicit Basis(const Grid& grid);

  const Grid& grid() const { return grid_; }
  Index size() const { return volume(grid_.shape); }
  void require_orbitals(View orbitals) const;

  // The entries of the one-dimensional matrices, from the diagonal outwards.
  const Vector& overlap_band(int axis) const { return overlap_bands_[axis]; }
  const Vector& kinetic_band(int axis) const { return kinetic_bands_[axis]; }
  // The one-dimensional matrix with such a band.
  Matrix band_matrix(int axis, const Vector& band) const;
  const Factors& inverse_root() const { return inverse_root_; }
  // −∇²/2 between splines. Degree 0 has no Galerkin form of it, and takes the second difference.
  const circulant::Convolution<double>& kinetic_matrix() const { return kinetic_; }

  // S^(-1/2): from orbitals to spline coefficients, and from integrals against splines back to orbitals.
  void lowdin(const double* in, double* out) const;
  Matrix lowdin(View vectors) const;

  // S, on spline coefficients.
  Matrix overlap(View coefficients) const;
  Matrix kinetic(View orbitals) const;
  // The coordinate on one axis, as an operator.
  Matrix position(int axis, View orbitals) const;

  // S^(-1/2) A S^(-1/2) on each orbital, where multiply(in, out) is A.
  template <class Multiply>
  Matrix between_splines(View orbitals, Multiply multiply) const {
    require_orbitals(orbitals);
    Matrix result(orbitals.rows, size());
    Buffer coefficients(size());
    for (Index n = 0; n < orbitals.rows; ++n) {
      lowdin(row_of(orbitals, n), coefficients.data());
      multiply(coefficients.data(), result.row(n));
      lowdin(result.row(n), result.row(n));
    }
    return result;
  }

 private:
  Grid grid_;
  std::array<Vector, 3> overlap_bands_, kinetic_bands_;
  circulant::Convolution<double> overlap_, kinetic_;
  Factors inverse_root_;
};

}  // namespace hfcore::uniform
