// The Coulomb and exchange operators, by fast diagonalisation of Poisson's equation.
#pragma once

#include "tucker/products.hpp"

namespace hfcore::tucker {

// Galerkin's method in a grounded cube, far larger than the charges at its centre, so that the wall only
// adds a known constant to the potential.
class Poisson {
 public:
  // The charges lie on the nodes of one or more grids.
  Poisson(Space cube, const std::vector<Grid>& grids);
  // The potential of all the charges together, on each grid.
  std::vector<Tensor> potentials(const std::vector<TensorView>& charges) const;

  // The same for the first grid alone, with neither stored whole: `charges` writes plane x, and `use` is
  // given plane x of the potential.
  void stream(const std::function<void(Index x, double* plane)>& charges,
              const std::function<void(Index x, const double* plane)>& use) const;

 private:
  double wall(double charge) const;

  Space cube_;
  std::vector<Matrices> from_grids_;
};

// Some orbitals of one block.
struct Tile {
  Index block, first, count;
  bool operator==(const Tile&) const = default;
};

// The pairs between two tiles, or within one, with a grid that resolves their products.
struct PairSet {
  PairSet(Tile left, Tile right, const Grid& nodes, Space cube)
      : a(left), b(right), grid(nodes), poisson(std::move(cube), {nodes}) {}
  Tile a, b;
  Grid grid;
  Poisson poisson;
};

// Sets that hold more numbers than this run one after another, each on all threads.
constexpr Index kLargePairSet = 50'000'000;

// Where the result for one mixture of each block's orbitals is collected: sum_i coefficients_i φ_i.
struct Sample {
  Image image;
  Vector coefficients;
};

// image_i += weight sum_j φ_j ∫ φ_i φ_j / r, over the pairs listed, and likewise for the sample.
void add_exchange(const Image& image, const Orbitals& orbitals, const std::vector<const PairSet*>& pair_sets,
                  double weight, const Sample& sample = {});

}  // namespace hfcore::tucker
