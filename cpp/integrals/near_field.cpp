// The paper's sum Σ F_ijk p_ijk, where F depends on the singularity alone and p on the function alone. The
// closed form gives F in a cube round the singularity, small enough to lose no digits. Outside it, panels
// that double in length take Gauss points, which converge geometrically where linear pieces go as 1/k².
#include "integrals/near_field.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/kronecker.hpp"
#include "base/rows.hpp"
#include "integrals/closed_form.hpp"

namespace hfcore::integrals {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// The functions of one axis, folded onto x ≥ 0 because 1/R is even, and their weights p.
struct Subdivision {
  Vector cuts;            // ends of the panels
  Index powers = 0;       // the highest degree, plus one
  Index core_panels = 0;  // the leading panels and nodes, which lie inside the cube
  Index core_nodes = 0;
  Vector nodes;
  Matrix node_weights;      // function × node
  Matrix monomial_weights;  // function × (core panel, power of the distance over the cube's half-width)
};

// Every knot, and the doubling distances from the singularity.
Vector panel_ends(const std::vector<Piecewise>& functions, double gap, double core) {
  Vector cuts = {0};
  for (const Piecewise& f : functions)
    for (Index k = 0; k <= f.count(); ++k) cuts.push_back(std::abs(f.start + k * f.step));
  const double last = std::ranges::max(cuts), rounding = 8 * kEpsilon * last;
  for (double distance = core; distance - gap < last; distance *= 2)
    if (distance > gap) cuts.push_back(distance - gap);
  std::ranges::sort(cuts);
  // The knots of shifted copies of a spline agree only to rounding.
  const auto same = [&](double a, double b) { return b - a <= std::min(rounding, 1e3 * kEpsilon * core); };
  cuts.erase(std::unique(cuts.begin(), cuts.end(), same), cuts.end());
  return cuts;
}

// Gauss's error falls as ρ^-(2 points − degree), where ρ measures the largest Bernstein ellipse that
// avoids the pole of 1/R. In the cube's shadow that pole is at least `core` off the real axis.
Index gauss_points(double from, double length, bool in_core, double core, Index degree) {
  const Complex pole = (Complex(from, in_core ? core : 0) + length / 2) / (length / 2);
  const double rho = std::abs(pole + std::sqrt(pole - 1.0) * std::sqrt(pole + 1.0));
  return static_cast<Index>(std::ceil((degree + 1 + std::log(kEpsilon) / -std::log(rho)) / 2));
}

Subdivision subdivide(const std::vector<Piecewise>& functions, double gap, double core) {
  Subdivision s;
  s.cuts = panel_ends(functions, gap, core);
  for (const Piecewise& f : functions) s.powers = std::max(s.powers, f.degree() + 1);
  std::vector<Index> first_node = {0};
  Vector weights;
  for (Index p = 0; p + 1 < std::ssize(s.cuts); ++p) {
    const double from = s.cuts[p], length = s.cuts[p + 1] - from;
    const bool in_core = gap + from + length / 2 < core;
    const GaussRule& rule = gauss_legendre(gauss_points(gap + from, length, in_core, core, s.powers - 1));
    for (double node : rule.nodes) s.nodes.push_back(from + length * node);
    for (double weight : rule.weights) weights.push_back(length * weight);
    first_node.push_back(std::ssize(s.nodes));
    s.core_panels += in_core;
  }
  s.core_nodes = first_node[s.core_panels];
  s.node_weights = Matrix(std::ssize(functions), std::ssize(s.nodes));
  s.monomial_weights = Matrix(std::ssize(functions), s.core_panels * s.powers);
  for (Index a = 0; a < std::ssize(functions); ++a)
    for (Index p = 0; p + 1 < std::ssize(s.cuts); ++p)
      for (const double side : {1.0, -1.0}) {
        const Piecewise& f = functions[a];
        const double k = std::floor((side * (s.cuts[p] + s.cuts[p + 1]) / 2 - f.start) / f.step);
        if (k < 0 || k >= f.count()) continue;
        const Polynomial& piece = f.pieces[static_cast<Index>(k)];
        const auto local = [&](double x) { return (side * x - f.start) / f.step - k; };
        for (Index q = first_node[p]; q < first_node[p + 1]; ++q)
          s.node_weights(a, q) += weights[q] * evaluate(piece, local(s.nodes[q]));
        if (p >= s.core_panels) continue;
        const Polynomial centred = substitute(piece, local(-gap), side * core / f.step);
        axpy(1, centred.data(), &s.monomial_weights(a, p * s.powers), std::ssize(centred));
      }
  return s;
}

HFCORE_SIMD void inverse_distances(double across, const double* along, Index count, double* out) {
  for (Index k = 0; k < count; ++k) out[k] = 1 / std::sqrt(across + along[k]);
}

// The part outside the cube, a plane of nodes at a time.
Buffer by_quadrature(const std::array<Subdivision, 3>& s, const Point& gap) {
  const auto squares = per_axis([&](int axis) {
    Vector values = s[axis].nodes;
    for (double& x : values) x = (gap[axis] + x) * (gap[axis] + x);
    return values;
  });
  const Shape nodes = per_axis([&](int axis) { return std::ssize(s[axis].nodes); });
  const Shape rows = per_axis([&](int axis) { return s[axis].node_weights.rows; });
  Buffer planes(nodes[0] * rows[1] * rows[2]), result(volume(rows));
  parallel_for(nodes[0], [&](Index i) {
    Matrix kernel(nodes[1], nodes[2]);
    for (Index j = 0; j < nodes[1]; ++j) {
      const Index skip = i < s[0].core_nodes && j < s[1].core_nodes ? s[2].core_nodes : 0;
      inverse_distances(squares[0][i] + squares[1][j], squares[2].data() + skip, nodes[2] - skip,
                        kernel.row(j) + skip);
    }
    gemm(s[1].node_weights, kernel * s[2].node_weights.t(), &planes[i * rows[1] * rows[2]]);
  });
  multiply_axis(s[0].node_weights, 0, {nodes[0], rows[1], rows[2]}, planes.data(), result.data());
  return result;
}

void add_closed_form(const std::array<Subdivision, 3>& s, const Point& gap, double core, Buffer& result) {
  const Shape panels = per_axis([&](int axis) { return s[axis].core_panels; });
  const Shape powers = per_axis([&](int axis) { return s[axis].powers; });
  const Shape all = per_axis([&](int axis) { return panels[axis] * powers[axis]; });
  if (volume(all) == 0) return;
  Buffer moments(volume(all)), inside(result.size());
  for_each_index(panels, [&](Index i, Index j, Index k) {
    const auto corner = [&](Shape at) {
      return per_axis([&](int axis) { return (gap[axis] + s[axis].cuts[at[axis]]) / core; });
    };
    const Vector box = closed_form_moments(corner({i, j, k}), corner({i + 1, j + 1, k + 1}), powers);
    for_each_index(powers, [&](Index a, Index b, Index c) {
      moments[flat(all, i * powers[0] + a, j * powers[1] + b, k * powers[2] + c)] =
          box[flat(powers, a, b, c)];
    });
  });
  multiply_kronecker(s[0].monomial_weights, s[1].monomial_weights, s[2].monomial_weights, moments.data(),
                     inside.data());
  axpy(core * core, inside.data(), result.data(), std::ssize(result));
}

}  // namespace

Buffer near_field(const Functions& functions, const Point& gap) {
  // Expanding a piece of degree n about a point step / n away magnifies rounding by at most (1 + 1/n)^n.
  double core = std::numeric_limits<double>::infinity();
  for (const auto& axis : functions)
    for (const Piecewise& f : axis) core = std::min(core, f.step / std::max<Index>(f.degree(), 1));
  core = std::max(core, std::ranges::max(gap));
  const auto s = per_axis([&](int axis) { return subdivide(functions[axis], gap[axis], core); });
  Buffer result = by_quadrature(s, gap);
  add_closed_form(s, gap, core, result);
  return result;
}

}  // namespace hfcore::integrals
