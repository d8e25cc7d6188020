// Pointwise products, taken on a grid of nodes.
#pragma once

#include "tucker/orbitals.hpp"

namespace hfcore::tucker {

// Where an operator's result is collected: the same functions, tested against one or more sets of factors.
// The first set is the orbitals' own; each further one opens one axis to the whole mesh.
using Image = std::vector<Orbitals*>;
void require_image_of(const Image& image, const Orbitals& orbitals);

// Carries functions from a grid to one block of an image.
class Collector {
 public:
  Collector(const Image& image, Index block, const Grid& grid);
  // Adds `slab`, whose planes start at node `first` of the x axis, to function i.
  void add(Index i, TensorView slab, double weight = 1, Index first = 0) const;

 private:
  std::vector<Block*> blocks_;
  std::vector<Matrices> tests_;
};

// weight sum_i φ_i² over each block, as the charge on the nodes of that block's grid.
std::vector<Tensor> node_charges(const Orbitals& orbitals, const std::vector<Grid>& grids, double weight);

// image_i += v φ_i, with v given on each block's grid.
void add_potential(const Image& image, const Orbitals& orbitals, const std::vector<Grid>& grids,
                   const std::vector<TensorView>& potentials);

}  // namespace hfcore::tucker
