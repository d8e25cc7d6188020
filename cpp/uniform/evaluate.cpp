#include "uniform/evaluate.hpp"

#include <cmath>

namespace hfcore::uniform {
namespace {

using integrals::Piecewise;

Piecewise differentiated(const Grid& grid, int axis, Index order) {
  require(order >= 0 && order <= grid.degree, "the order of a derivative must be from 0 to the degree");
  Piecewise spline = grid.spline(axis);
  while (order-- > 0) spline = spline.derivative();
  return spline;
}

// The splines that do not vanish at a coordinate.
struct Support {
  Index count = 0;
  std::array<Index, kMaxDegree + 1> index;
  std::array<double, kMaxDegree + 1> value;

  Support(const Grid& grid, int axis, const Piecewise& spline, double x) {
    const Index n = grid.shape[axis];
    double t = (x - grid.origin[axis] - spline.start) / spline.step;
    require(std::isfinite(t), "coordinates must be finite");
    t = grid.periodic ? std::fmod(t, n) : std::clamp<double>(t, -1, n + spline.count());
    const double cell = std::floor(t);
    for (Index piece = 0; piece < spline.count(); ++piece) {
      const Index i = static_cast<Index>(cell) - piece;
      if (!grid.periodic && (i < 0 || i >= n)) continue;
      index[count] = wrap(i, n);
      value[count++] = integrals::evaluate(spline.pieces[piece], t - cell);
    }
  }
};

// From orthonormal coefficients straight to values, on each axis.
Factors grid_factors(const Basis& basis, const Axes& axes, const Shape& derivative, Index count) {
  const Shape shape = per_axis([&](int axis) { return std::ssize(axes[axis]); });
  require(rough_volume(shape) > 0, "each axis needs at least one coordinate");
  const Shape widest = per_axis([&](int axis) { return std::max(shape[axis], basis.grid().shape[axis]); });
  require_memory(sizeof(double) * (count * rough_volume(shape) + 1.0 * widest[0] * widest[1] * widest[2]),
                 "the tensor grid");
  return per_axis([&](int axis) {
    return collocation(basis.grid(), axis, axes[axis], derivative[axis]) * basis.inverse_root()[axis];
  });
}

}  // namespace

Matrix collocation(const Grid& grid, int axis, const Vector& coordinates, Index derivative) {
  const Piecewise spline = differentiated(grid, axis, derivative);
  Matrix matrix(std::ssize(coordinates), grid.shape[axis]);
  for (Index p = 0; p < matrix.rows; ++p) {
    const Support support(grid, axis, spline, coordinates[p]);
    for (Index n = 0; n < support.count; ++n) matrix(p, support.index[n]) += support.value[n];
  }
  return matrix;
}

Matrix evaluate_at_points(const Basis& basis, View orbitals, View points, const Shape& derivative) {
  require(points.cols == 3, "a point needs three coordinates");
  require_memory(1.0 * sizeof(double) * orbitals.rows * points.rows, "the values");
  const Grid& grid = basis.grid();
  const auto splines = per_axis([&](int axis) { return differentiated(grid, axis, derivative[axis]); });
  const Matrix coefficients = basis.lowdin(orbitals);
  Matrix values(orbitals.rows, points.rows);
  constexpr Index kPointsPerTask = 1024;
  parallel_chunks(points.rows, kPointsPerTask, [&](Index first, Index count) {
    for (Index p = first; p < first + count; ++p) {
      const auto s = per_axis([&](int axis) { return Support(grid, axis, splines[axis], points(p, axis)); });
      for_each_index({s[0].count, s[1].count, s[2].count}, [&](Index a, Index b, Index c) {
        const Index spline = flat(grid.shape, s[0].index[a], s[1].index[b], s[2].index[c]);
        const double value = s[0].value[a] * s[1].value[b] * s[2].value[c];
        for (Index n = 0; n < values.rows; ++n) values(n, p) += value * coefficients(n, spline);
      });
    }
  });
  return values;
}

Matrix evaluate_on_grid(const Basis& basis, View orbitals, const Axes& axes, const Shape& derivative) {
  basis.require_orbitals(orbitals);
  const Factors f = grid_factors(basis, axes, derivative, orbitals.rows);
  Matrix values(orbitals.rows, f[0].rows * f[1].rows * f[2].rows);
  for (Index n = 0; n < values.rows; ++n) multiply_kronecker(f, row_of(orbitals, n), values.row(n));
  return values;
}

Matrix integrate_on_grid(const Basis& basis, View values, const Axes& axes, const Shape& derivative) {
  const Factors f = grid_factors(basis, axes, derivative, 0);
  require(values.cols == f[0].rows * f[1].rows * f[2].rows, "the values do not match the tensor grid");
  Matrix result(values.rows, basis.size());
  for (Index n = 0; n < values.rows; ++n) multiply_kronecker_transposed(f, row_of(values, n), result.row(n));
  return result;
}

}  // namespace hfcore::uniform
