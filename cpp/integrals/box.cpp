#include "integrals/box.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "integrals/near_field.hpp"

namespace hfcore::integrals {
namespace {

constexpr double kShortest = 1e-9, kLongest = 1e9;

std::vector<Piecewise> monomials(Index count, double edge) {
  std::vector<Piecewise> all;
  for (Index n = 0; n < count; ++n) {
    Polynomial piece(n + 1);
    piece[n] = std::pow(edge, n);
    all.push_back({0, edge, {piece}});
  }
  return all;
}

// Σ coefficients[a][b][c] ∫ f_a g_b h_c / |r − point|, where an axis's functions share their support.
Buffer potentials(const Functions& functions, const double* coefficients, View points) {
  require(points.cols == 3, "a point needs three coordinates");
  for (Index n = 0; n < points.rows; ++n) require_position({points(n, 0), points(n, 1), points(n, 2)});
  Buffer result(points.rows);
  parallel_for(points.rows, [&](Index n) {
    Functions moved = functions;
    Point gap;
    for (int axis = 0; axis < 3; ++axis) {
      const double nearest = std::clamp(points(n, axis), moved[axis][0].start, moved[axis][0].end());
      gap[axis] = std::abs(points(n, axis) - nearest);
      for (Piecewise& f : moved[axis]) f.start -= nearest;
    }
    const Buffer terms = near_field(moved, gap);
    result[n] = dot(terms.data(), coefficients, std::ssize(terms));
  });
  return result;
}

}  // namespace

void require_lengths(const Point& lengths) {
  for (double length : lengths)
    require(length >= kShortest && length <= kLongest, "edges and spacings must lie between 1e-9 and 1e9");
}

void require_position(const Point& position) {
  for (double x : position) require(std::abs(x) <= kLongest, "coordinates must be finite and at most 1e9");
}

Buffer box_integrals(const Polynomial3& p, const Point& edges, View points) {
  require_lengths(edges);
  for (Index count : p.powers)
    require(count >= 1 && count <= kMaxDegree + 1, "the degree on each axis must be from 0 to 13");
  return potentials(per_axis([&](int axis) { return monomials(p.powers[axis], edges[axis]); }),
                    p.coefficients, points);
}

Buffer box_pair_integrals(const Polynomial3& p, const Polynomial3& q, const Point& edges, View shifts) {
  require_lengths(edges);
  Functions correlations;
  for (int axis = 0; axis < 3; ++axis) {
    for (Index count : {p.powers[axis], q.powers[axis]})
      require(count >= 1 && 2 * count <= kMaxDegree + 1, "the degree on each axis must be from 0 to 6");
    for (const Piecewise& f : monomials(p.powers[axis], edges[axis]))
      for (const Piecewise& g : monomials(q.powers[axis], edges[axis]))
        correlations[axis].push_back(correlation(f, g));
  }
  const Shape pairs = per_axis([&](int axis) { return std::ssize(correlations[axis]); });
  Vector coefficients;
  for_each_index(pairs, [&](Index a, Index b, Index c) {
    const auto [u, v, w] = q.powers;
    coefficients.push_back(p.coefficients[flat(p.powers, a / u, b / v, c / w)] *
                           q.coefficients[flat(q.powers, a % u, b % v, c % w)]);
  });
  return potentials(correlations, coefficients.data(), shifts);
}

}  // namespace hfcore::integrals
