// The attraction of the nuclei, as a sum of separable Gaussians on the nodes of a mesh.
#pragma once

#include "tucker/products.hpp"

namespace hfcore::tucker {

struct Nucleus {
  double charge;
  std::array<double, 3> position;
};

// Which Gaussians to take. The wide ones belong on the grid of the Hartree potential, which they nearly
// cancel. Otherwise whatever that grid misses of an orbital would feel the whole molecule's unscreened
// nuclei.
enum class Widths { kAll, kWide, kNarrow };

// A nucleus's potential is Σ_j terms[0](j, x) terms[1](j, y) terms[2](j, z) on the nodes, with a relative
// error of 1/r below `accuracy`. With `slopes`, each factor is differentiated by the nucleus's coordinate.
Matrices attraction_terms(const Grid& mesh, const Nucleus& nucleus, double accuracy, Widths widths,
                          bool slopes = false);

class NuclearPotential {
 public:
  NuclearPotential(Grid mesh, const std::vector<Nucleus>& nuclei, double accuracy, Widths widths);
  Tensor values() const { return slab(0, mesh_[0]->size()); }
  // Adds V φ_i to the image, for the functions of one block. The mesh is visited a slab at a time.
  void apply(const Image& image, const Orbitals& orbitals, Index block) const;

 private:
  Tensor slab(Index first, Index count) const;
  void write_plane(Index x, double* plane) const;

  Grid mesh_;
  Matrices terms_;     // one row per Gaussian; the weights are in terms_[0]
  Vector negligible_;  // per Gaussian: a plane where its x factor is below this leaves it out
};

void add_nuclear(const Image& image, const Orbitals& orbitals,
                 const std::vector<const NuclearPotential*>& potentials);

}  // namespace hfcore::tucker
