// The exchange-correlation energy, on boxes that tile space, each with a grid for its own nuclei.
//
// A block's density travels as its square root. That is as smooth as an orbital, keeps the density positive
// in the tails, and makes the cost independent of the number of orbitals.
#pragma once

#include "tucker/orbitals.hpp"
#include "xc/functional.hpp"

namespace hfcore::tucker {

class BoxQuadrature {
 public:
  // `grids` has one entry per block, and `sources` lists for each box the blocks that reach into it.
  BoxQuadrature(const std::vector<Grid>& grids, const std::vector<Grid>& boxes,
                const std::vector<std::vector<Index>>& sources);

  // From the node charges of each channel and block: the energy, and its derivative by each charge.
  std::pair<double, std::vector<std::vector<Tensor>>> integrate(
      const xc::Functional& functional, const std::vector<std::vector<TensorView>>& charges) const;

  struct Source {
    Index block;
    Shape first;              // of the splines of the block's grid that reach into the box
    Matrices values, slopes;  // from their coefficients to the box's points
  };

 private:
  struct Box {
    std::array<Vector, 3> root_weights;
    std::vector<Source> sources;
  };
  std::vector<Grid> grids_;
  std::vector<Box> boxes_;
};

}  // namespace hfcore::tucker
