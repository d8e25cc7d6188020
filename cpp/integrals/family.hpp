// What a table is asked for: on each axis, some even functions, each at a list of distances.
#pragma once

#include "base/lattice.hpp"
#include "integrals/piecewise.hpp"

namespace hfcore::integrals {

// Functions that are even and not negative. Each sits on one lattice: in the engine, whole or half steps.
struct Family {
  std::vector<Piecewise> functions;
  std::vector<Index> lattice_of;  // per function
  std::vector<Vector> lattices;   // distances from the singularity: ascending, and equally many in each

  const Vector& distances(Index function) const { return lattices[lattice_of[function]]; }
  double half_width() const;
  // Repeats the last distance of the shorter lattices.
  void equalise();
};
using Families = std::array<Family, 3>;

// One array of extent `points` for each triple of functions, both in row-major order.
struct Table {
  Shape functions, points;
  Buffer values;

  explicit Table(const Families& families);  // uninitialised
  double* block(Index a, Index b, Index c) { return &values[flat(functions, a, b, c) * volume(points)]; }
  const double* block(Index a, Index b, Index c) const {
    return &values[flat(functions, a, b, c) * volume(points)];
  }
};

// The symmetry of a table: the offsets first + n step share an entry if they mirror each other or are a
// period apart.
struct Folding {
  Vector distances;
  std::vector<Index> entry;  // per offset
};
// A period of zero means none.
Folding fold(double first, double step, Index count, double period);

}  // namespace hfcore::integrals
