// The monomial over R is homogeneous, so the divergence theorem takes its integral from the box to the
// faces, and from there to the edges. The recurrences build Lemma 1's seven polynomials implicitly.
#include "integrals/closed_form.hpp"

#include <algorithm>
#include <cmath>

namespace hfcore::integrals {
namespace {

// A corner this close to a coordinate plane encloses nothing, which is the limit of each x ln x and
// x arctan(1/x). Its square is still far from underflow.
constexpr double kOnPlane = 1e-100;

Vector powers_of(double x, Index count) {
  Vector powers(count, 1.0);
  for (Index n = 1; n < count; ++n) powers[n] = powers[n - 1] * x;
  return powers;
}

// L_c = ∫_0^Z z^c / sqrt(s² + z²) dz.
Vector edge_moments(double s, double z, Index count) {
  const double r = std::hypot(s, z);
  Vector edge = {std::asinh(z / s), z * z / (r + s)};
  for (Index c = 2; c < count; ++c)
    edge.push_back((std::pow(z, c - 1) * r - (c - 1) * s * s * edge[c - 2]) / c);
  return edge;
}

// F_bc = ∫_0^Y ∫_0^Z y^b z^c / R at x = X, from G_bc, the same integral against 1/R³.
Matrix face_moments(double x, double y, double z, Index rows, Index cols) {
  const Vector along_z = edge_moments(std::hypot(x, y), z, cols), z_axis = edge_moments(x, z, cols);
  const Vector along_y = edge_moments(std::hypot(x, z), y, rows), y_axis = edge_moments(x, y, rows);
  const Vector ys = powers_of(y, rows + 1), zs = powers_of(z, cols + 1);
  Matrix face(rows, cols);
  const auto against_cube = [&](Index b, Index c) {
    if (b > 1) return (b - 1) * face(b - 2, c) - ys[b - 1] * along_z[c];
    if (c > 1) return (c - 1) * face(b, c - 2) - zs[c - 1] * along_y[b];
    if (b == 1) return z_axis[c] - along_z[c];
    if (c == 1) return y_axis[b] - along_y[b];
    return std::atan2(y * z, x * std::hypot(x, y, z)) / x;
  };
  for (Index b = 0; b < rows; ++b)
    for (Index c = 0; c < cols; ++c)
      face(b, c) =
          (ys[b + 1] * along_z[c] + zs[c + 1] * along_y[b] - x * x * against_cube(b, c)) / (b + c + 1);
  return face;
}

// Adds `sign` times the integrals from the origin to `corner`: the antiderivative.
void add_corner(const Point& corner, double sign, const Shape& powers, Vector& moments) {
  const auto [x, y, z] = per_axis([&](int axis) { return std::abs(corner[axis]); });
  if (std::min({x, y, z}) < kOnPlane) return;
  const Matrix fx = face_moments(x, y, z, powers[1], powers[2]);
  const Matrix fy = face_moments(y, x, z, powers[0], powers[2]);
  const Matrix fz = face_moments(z, x, y, powers[0], powers[1]);
  const auto lengths =
      per_axis([&](int axis) { return powers_of(std::abs(corner[axis]), powers[axis] + 1); });
  const auto parity = [&](int axis, Index power) { return corner[axis] < 0 && power % 2 == 0 ? -1 : 1; };
  for_each_index(powers, [&](Index a, Index b, Index c) {
    const double flux =
        lengths[0][a + 1] * fx(b, c) + lengths[1][b + 1] * fy(a, c) + lengths[2][c + 1] * fz(a, b);
    moments[flat(powers, a, b, c)] +=
        sign * parity(0, a) * parity(1, b) * parity(2, c) * flux / (a + b + c + 2);
  });
}

}  // namespace

Vector closed_form_moments(const Point& lower, const Point& upper, const Shape& powers) {
  Vector moments(volume(powers));
  for_each_index({2, 2, 2}, [&](Index i, Index j, Index k) {
    const Point corner = {(i ? lower : upper)[0], (j ? lower : upper)[1], (k ? lower : upper)[2]};
    add_corner(corner, (i + j + k) % 2 ? -1 : 1, powers, moments);
  });
  return moments;
}

}  // namespace hfcore::integrals
