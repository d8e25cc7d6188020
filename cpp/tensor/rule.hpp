// The quadrature of one axis of a box: an even rule in a variable that crowds its nodes at the nuclei.
#pragma once

#include "base/lattice.hpp"
#include "base/matrix.hpp"

namespace hfcore::tensor {

using Sides = std::array<Index, 2>;  // the whole intervals of a rule before its nucleus, and behind it

struct Rule {
  Vector points, weights;
  Matrix slope;  // from values at the points to derivatives there
  Sides sides = {};
};

// A nucleus at whose three coordinate planes the splines crowd, all through the molecule. They have
// `per_fold` breaks in each e-fold of the distance (a factor of e), from `inner_radius` out to about `reach`.
struct Planes {
  Point centre;
  double per_fold, inner_radius, reach;
};
// The breaks per bohr that all the planes together ask for, at x on one axis.
double crowding_of(const std::vector<Planes>& planes, int axis, double x);

// The nodes per bohr at a distance r from the nearest nucleus are
//   hypot(per_fold / hypot(r, inner_radius), 1 / (spacing + growth r² / (r + kKnee))),
// and at least those of the planes.
struct NodeDensity {
  std::vector<Point> centres;
  Vector inner_radii, per_fold;
  double spacing, growth;
  std::vector<Planes> planes = {};
};
constexpr double kKnee = 4;  // bohr: spacings that grow any sooner miss the outer valence shells

// For a box that holds nucleus `own`, which falls midway between two nodes: there the cusp costs least.
// With given `sides`, the rule changes smoothly as the nuclei move.
Rule box_rule(const NodeDensity& density, Index own, const Point& lower, const Point& upper, int axis,
              const Sides* sides);

}  // namespace hfcore::tensor
