#include "tucker/products.hpp"

#include <mutex>

#include "base/parallel.hpp"

namespace hfcore::tucker {

void require_image_of(const Image& image, const Orbitals& orbitals) {
  for (const Orbitals* part : image) {
    require(part != &orbitals, "the image must not be the orbitals");
    require_same_blocks(*part, orbitals);
  }
}

Collector::Collector(const Image& image, Index block, const Grid& grid) {
  for (Orbitals* part : image) {
    blocks_.push_back(&part->blocks[block]);
    Matrices tests;
    for (int k = 0; k < 3; ++k) {
      const auto& factor = blocks_.back()->space[k];
      const bool known = !tests_.empty() && factor == blocks_[0]->space[k];
      tests[k] = known ? tests_[0][k] : integrals(*factor, *grid[k]);
    }
    tests_.push_back(std::move(tests));
  }
}

void Collector::add(Index i, TensorView slab, double weight, Index first) const {
  if (blocks_.empty()) return;
  // The parts that keep the first one's z, or z and y, share those contractions.
  const Tensor after_z = mode_product(slab, 2, tests_[0][2]);
  const Tensor after_zy = mode_product(after_z, 1, tests_[0][1]);
  for (Index part = 0; part < std::ssize(blocks_); ++part) {
    const Space &space = blocks_[part]->space, &own = blocks_[0]->space;
    const auto& [x, y, z] = tests_[part];
    const View planes = x.view().col_range(first, slab.shape[0]);
    double* out = blocks_[part]->data(i);
    if (space[2] != own[2])
      transform(slab, {planes, y, z}, out, weight, 1);
    else if (space[1] != own[1])
      transform(after_z, {planes, y, {}}, out, weight, 1);
    else
      mode_product(after_zy, 0, planes, out, weight, 1);
  }
}

static Tensor block_charges(const Block& block, const Grid& grid, double weight) {
  // Thick enough for an efficient product along x, and thin enough to share out among many threads.
  constexpr Index kSlab = 8;
  const Matrices to_grid = projector(grid, block.space);
  Tensor charges(shape_of(grid), 0.0);
  const Index planes = charges.shape[0], plane = charges.size() / planes;
  parallel_for((planes + kSlab - 1) / kSlab, [&](Index slab) {
    const View rows = to_grid[0].view().row_range(slab * kSlab, std::min(kSlab, planes - slab * kSlab));
    for (Index i = 0; i < block.count; ++i) {
      const Tensor values = transform(block.core(i), {rows, to_grid[1], to_grid[2]});
      add_product(weight, values.data(), values.data(), charges.data() + slab * kSlab * plane, values.size());
    }
  });
  return charges;
}

std::vector<Tensor> node_charges(const Orbitals& orbitals, const std::vector<Grid>& grids, double weight) {
  require(grids.size() == orbitals.blocks.size(), "each block needs one grid");
  std::vector<Tensor> charges(grids.size());
  parallel_for_nested(std::ssize(grids),
                      [&](Index b) { charges[b] = block_charges(orbitals.blocks[b], grids[b], weight); });
  return charges;
}

void add_potential(const Image& image, const Orbitals& orbitals, const std::vector<Grid>& grids,
                   const std::vector<TensorView>& potentials) {
  require_image_of(image, orbitals);
  require(grids.size() == orbitals.blocks.size() && potentials.size() == grids.size(),
          "each block needs one grid and one potential");
  parallel_for_nested(std::ssize(grids), [&](Index b) {
    require(potentials[b].shape == shape_of(grids[b]), "a potential does not match its grid");
    const Block& block = orbitals.blocks[b];
    const Matrices to_grid = projector(grids[b], block.space);
    const Collector collector(image, b, grids[b]);
    parallel_for(block.count, [&](Index i) {
      Tensor values = transform(block.core(i), forward(to_grid));
      multiply(values.data(), potentials[b].data, values.data(), values.size());
      collector.add(i, values);
    });
  });
}

}  // namespace hfcore::tucker
