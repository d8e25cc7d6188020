#include "tucker/products.hpp"

#include <algorithm>

#include "base/parallel.hpp"

namespace hfcore::tucker {

void require_image_of(const Image& image, const Orbitals& orbitals) {
  for (const Orbitals* part : image) {
    require(part != &orbitals, "the image must not be the orbitals");
    require_same_blocks(*part, orbitals);
  }
}

Collector::Collector(const Image& image, Index block, const Grid& grid)
    : plane_size_(grid[1]->size() * grid[2]->size()) {
  for (Orbitals* set : image) {
    Block& target = set->blocks[block];
    const auto& [x, y, z] = target.space;
    const bool shared = !parts_.empty() && y == parts_[0].block->space[1] && z == parts_[0].block->space[2];
    parts_.push_back({&target, integrals(*x, *grid[0]), shared ? 0 : std::ssize(transforms_)});
    if (shared) continue;
    const Matrix along_y = integrals(*y, *grid[1]), along_z = integrals(*z, *grid[2]);
    transforms_.emplace_back(Transform{std::nullopt, along_y, along_z}, shape_of(grid));
  }
}

void Collector::add(Index i, double weight, Index first, Index count, const Planes& planes) const {
  std::vector<Buffer> slabs;
  for (const PlaneTransform& transform : transforms_) slabs.emplace_back(count * transform.size());
  parallel_ranges(count, [&](Index begin, Index end) {
    Buffer scratch(plane_size_);
    for (Index x = begin; x < end; ++x) {
      const double* plane = planes(first + x, scratch.data());
      for (Index t = 0; t < std::ssize(slabs); ++t)
        transforms_[t].apply(plane, slabs[t].data() + x * transforms_[t].size());
    }
  });
  for (const auto& [block, along_x, t] : parts_)
    product_along_x(along_x.view().col_range(first, count), slabs[t].data(), transforms_[t].size(),
                    block->data(i), weight, 1);
}

void Collector::add(Index i, double weight, TensorView values) const {
  add(i, weight, 0, values.shape[0], [&](Index x, double*) { return values.plane(x); });
}

void add_block_potential(const Image& image, const Orbitals& orbitals, Index block, const Grid& grid,
                         const Slabs& potential) {
  const Block& source = orbitals.blocks[block];
  if (source.count == 0) return;
  const Matrices to_grid = projector(grid, source.space);
  const PlaneTransform expand(forward(to_grid), source.shape());
  const Collector collector(image, block, grid);
  const Index nx = grid[0]->size(), slabs = (nx + kPotentialSlab - 1) / kPotentialSlab;
  for (Index slab = 0; slab < slabs; ++slab) {
    const Index first = nx * slab / slabs, count = nx * (slab + 1) / slabs - first;
    const double* v = potential(first, count);
    parallel_for(source.count, [&](Index i) {
      const Tensor half = transform(source.core(i), along(0, to_grid[0].view().row_range(first, count)));
      collector.add(i, 1, first, count, [&](Index x, double* values) {
        expand.apply(half.plane(x - first), values);
        multiply(values, v + (x - first) * expand.size(), values, expand.size());
        return values;
      });
    });
  }
}

static Tensor block_charges(const Block& block, const Grid& grid, double weight) {
  // Thick enough for an efficient product along x, and thin enough to share out among many threads.
  constexpr Index kSlab = 16;
  const Matrices to_grid = projector(grid, block.space);
  const PlaneTransform expand(forward(to_grid), block.shape());
  Tensor charges(shape_of(grid));
  const Index nx = charges.shape[0], slabs = (nx + kSlab - 1) / kSlab;
  parallel_for(slabs, [&](Index slab) {
    const Index first = nx * slab / slabs, count = nx * (slab + 1) / slabs - first;
    std::fill_n(charges.plane(first), count * expand.size(), 0.0);
    for (Index i = 0; i < block.count; ++i) {
      const Tensor half = transform(block.core(i), along(0, to_grid[0].view().row_range(first, count)));
      parallel_ranges(count, [&](Index begin, Index end) {
        Buffer values(expand.size());
        for (Index x = begin; x < end; ++x) {
          expand.apply(half.plane(x), values.data());
          add_product(weight, values.data(), values.data(), charges.plane(first + x), expand.size());
        }
      });
    }
  });
  return charges;
}

std::vector<Tensor> node_charges(const Orbitals& orbitals, const std::vector<Grid>& grids, double weight) {
  require(grids.size() == orbitals.blocks.size(), "each block needs one grid");
  std::vector<Tensor> charges(grids.size());
  parallel_for(std::ssize(grids),
               [&](Index b) { charges[b] = block_charges(orbitals.blocks[b], grids[b], weight); });
  return charges;
}

void add_potential(const Image& image, const Orbitals& orbitals, const std::vector<Grid>& grids,
                   const std::vector<TensorView>& potentials) {
  require_image_of(image, orbitals);
  require(grids.size() == orbitals.blocks.size() && potentials.size() == grids.size(),
          "each block needs one grid and one potential");
  parallel_for(std::ssize(grids), [&](Index b) {
    require(potentials[b].shape == shape_of(grids[b]), "a potential does not match its grid");
    add_block_potential(image, orbitals, b, grids[b],
                        [&](Index first, Index) { return potentials[b].plane(first); });
  });
}

}  // namespace hfcore::tucker
