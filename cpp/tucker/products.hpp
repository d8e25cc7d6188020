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
  // Gives plane x of a function, for which it may use the scratch array.
  using Planes = std::function<const double*(Index x, double* scratch)>;

  Collector(const Image& image, Index block, const Grid& grid);
  // Adds `count` planes of the grid, from plane `first`, to function i.
  void add(Index i, double weight, Index first, Index count, const Planes& planes) const;
  void add(Index i, double weight, TensorView values) const;

 private:
  struct Part {
    Block* block;
    Matrix along_x;
    Index transform;  // parts with the same y and z factors share one
  };
  std::vector<Part> parts_;
  std::vector<PlaneTransform> transforms_;
  Index plane_size_;
};

constexpr Index kPotentialSlab = 40;  // planes: fewer make the products along x inefficient
// Gives `count` planes of a potential, from plane `first`. They must last until the next call.
using Slabs = std::function<const double*(Index first, Index count)>;
// image_i += v φ_i for the functions of one block, a slab of the grid at a time.
void add_block_potential(const Image& image, const Orbitals& orbitals, Index block, const Grid& grid,
                         const Slabs& potential);

// weight sum_i φ_i² over each block, as the charge on the nodes of that block's grid.
std::vector<Tensor> node_charges(const Orbitals& orbitals, const std::vector<Grid>& grids, double weight);

// image_i += v φ_i, with v given on each block's grid.
void add_potential(const Image& image, const Orbitals& orbitals, const std::vector<Grid>& grids,
                   const std::vector<TensorView>& potentials);

}  // namespace hfcore::tucker
