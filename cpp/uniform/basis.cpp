#include "uniform/basis.hpp"

#include <cmath>

#include "integrals/box.hpp"
#include "integrals/table.hpp"

namespace hfcore::uniform {
namespace {

using integrals::Piecewise;

// The one-dimensional matrices are dense. A cube runs out of memory long before this; only a rod reaches it.
constexpr Index kMaxSide = 2048;

const Grid& checked(const Grid& grid) {
  require(grid.degree >= 0 && grid.degree <= kMaxDegree, "the degree must be from 0 to 3");
  for (Index side : grid.shape)
    require(side >= 2 && side <= kMaxSide, "a grid has 2 to 2048 points per axis");
  integrals::require_spacing(grid.spacing);
  integrals::require_position(grid.origin);
  return grid;
}

// ∫ f(x) f(x − n step) dx for n = 0, 1, ..., times `factor`.
Vector band_of(const Piecewise& f, double factor) {
  Vector band;
  for (Index n = 0; n < f.count(); ++n) band.push_back(factor * product(f, f.shifted(n * f.step)).moment(0));
  return band;
}

Vector kinetic_band_of(const Piecewise& spline) {
  const double h = spline.step;
  return spline.degree() > 0 ? band_of(spline.derivative(), 0.5) : Vector{1 / (h * h), -0.5 / (h * h)};
}

// Σ over the terms of the Kronecker product of three symmetric bands.
circulant::Kernel<double> stencil(const Grid& grid, const std::vector<std::array<Vector, 3>>& terms) {
  const Index reach = std::max(grid.degree, 1), side = 2 * reach + 1;
  circulant::Kernel<double> kernel{grid.shape, grid.periodic, {side, side, side}, {reach, reach, reach}, 1,
                                   {}};
  const auto entry = [&](const Vector& band, Index n) {
    return std::abs(n - reach) < std::ssize(band) ? band[std::abs(n - reach)] : 0;
  };
  for_each_index(kernel.extent, [&](Index i, Index j, Index k) {
    double& value = kernel.values.emplace_back(0);
    for (const auto& [x, y, z] : terms) value += entry(x, i) * entry(y, j) * entry(z, k);
  });
  return kernel;
}

Matrix inverse_square_root(Matrix symmetric) {
  auto [values, vectors] = eigh(std::move(symmetric));
  for (double& value : values) value = 1 / std::sqrt(value);
  return scale_cols(vectors, values) * vectors.t();
}

}  // namespace

std::optional<Point> Grid::cell() const {
  if (!periodic) return std::nullopt;
  return per_axis([&](int axis) { return shape[axis] * spacing[axis]; });
}

Piecewise Grid::spline(int axis) const {
  return integrals::bspline(degree, spacing[axis]).scaled(std::sqrt(spacing[axis]));
}

Basis::Basis(const Grid& grid)
    : grid_(checked(grid)),
      overlap_bands_(per_axis([&](int axis) { return band_of(grid.spline(axis), 1); })),
      kinetic_bands_(per_axis([&](int axis) { return kinetic_band_of(grid.spline(axis)); })),
      overlap_(stencil(grid, {overlap_bands_})),
      kinetic_(stencil(grid, {{kinetic_bands_[0], overlap_bands_[1], overlap_bands_[2]},
                              {overlap_bands_[0], kinetic_bands_[1], overlap_bands_[2]},
                              {overlap_bands_[0], overlap_bands_[1], kinetic_bands_[2]}})),
      inverse_root_(
          per_axis([&](int axis) { return inverse_square_root(band_matrix(axis, overlap_bands_[axis])); })) {}

void Basis::require_orbitals(View orbitals) const {
  require(orbitals.cols == size() && !orbitals.transposed, "an orbital needs one coefficient per grid point");
}

Matrix Basis::band_matrix(int axis, const Vector& band) const {
  const Index n = grid_.shape[axis], reach = std::ssize(band) - 1;
  Matrix matrix(n, n);
  for (Index i = 0; i < n; ++i)
    for (Index j = i - reach; j <= i + reach; ++j)
      if (grid_.periodic || (j >= 0 && j < n)) matrix(i, wrap(j, n)) += band[std::abs(i - j)];
  return matrix;
}

void Basis::lowdin(const double* in, double* out) const {
  if (grid_.degree > 0)
    multiply_kronecker(inverse_root_, in, out);
  else if (in != out)
    std::copy_n(in, size(), out);
}

Matrix Basis::lowdin(View vectors) const {
  require_orbitals(vectors);
  Matrix result(vectors.rows, size());
  for (Index n = 0; n < vectors.rows; ++n) lowdin(row_of(vectors, n), result.row(n));
  return result;
}

Matrix Basis::overlap(View coefficients) const {
  require_orbitals(coefficients);
  Matrix result(coefficients.rows, size());
  for (Index n = 0; n < result.rows; ++n) overlap_.apply(row_of(coefficients, n), result.row(n));
  return result;
}

Matrix Basis::kinetic(View orbitals) const {
  return between_splines(orbitals, [&](const double* in, double* out) { kinetic_.apply(in, out); });
}

Matrix Basis::position(int axis, View orbitals) const {
  require_orbitals(orbitals);
  require(axis >= 0 && axis < 3, "the axis must be 0, 1 or 2");
  require(!grid_.periodic, "a periodic cell has no position operator");
  // The product of two splines is even about the point midway between them.
  Matrix moments = band_matrix(axis, overlap_bands_[axis]);
  for (Index i = 0; i < moments.rows; ++i)
    for (Index j = 0; j < moments.cols; ++j)
      moments(i, j) *= grid_.origin[axis] + grid_.spacing[axis] * (i + j) / 2;
  const Matrix factor = inverse_root_[axis] * moments * inverse_root_[axis];
  Matrix result(orbitals.rows, size());
  for (Index n = 0; n < result.rows; ++n)
    multiply_axis(factor, axis, grid_.shape, row_of(orbitals, n), result.row(n));
  return result;
}

}  // namespace hfcore::uniform
