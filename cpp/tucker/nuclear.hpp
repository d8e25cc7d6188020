// The attraction of the nuclei, as a sum of separable Gaussians on the nodes of a mesh.
#pragma once

#include "tucker/products.hpp"

namespace hfcore::tucker {

struct Nucleus {
  double charge;
  std::array<double, 3> position;
};

class NuclearPotential {
 public:
  // `accuracy` bounds the relative error of 1/r.
  NuclearPotential(Grid mesh, const std::vector<Nucleus>& nuclei, double accuracy);
  // Adds V φ_i to the image, for the functions of one block. The mesh is visited a slab at a time.
  void apply(const Image& image, const Orbitals& orbitals, Index block) const;

 private:
  void write_plane(Index x, double* plane) const;

  Grid mesh_;
  Matrices terms_;     // one row per Gaussian; the weights are in terms_[0]
  Vector negligible_;  // per Gaussian: a plane where its x factor is below this leaves it out
};

void add_nuclear(const Image& image, const Orbitals& orbitals,
                 const std::vector<const NuclearPotential*>& potentials);

}  // namespace hfcore::tucker
