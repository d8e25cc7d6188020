#include "tucker/coulomb.hpp"

#include <cmath>
#include <mutex>
#include <numbers>

#include "base/parallel.hpp"

namespace hfcore::tucker {
namespace {

// The images of a charge at the centre of a grounded cube form rock salt, so this is its Madelung constant.
constexpr double kMadelung = 1.747564594633182;

HFCORE_SIMD void divide_plane(double* plane, double x, const Vector& y, const Vector& z) {
  for (const double b : y) {
    for (Index n = 0; n < std::ssize(z); ++n) plane[n] *= 4 * std::numbers::pi / (x + b + z[n]);
    plane += z.size();
  }
}

HFCORE_SIMD double sum(TensorView tensor) {
  const Index size = volume(tensor.shape);
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (Index n = 0; n < size; ++n) total += tensor.data[n];
  return total;
}

// A tile's orbitals on a grid, and the exchange operator's result on them.
struct TileOnGrid {
  std::vector<Tensor> values, results;
  std::vector<std::mutex> locks;

  TileOnGrid(const Orbitals& orbitals, Tile tile, const Grid& grid)
      : values(tile.count), results(tile.count), locks(tile.count) {
    const Block& block = orbitals.blocks[tile.block];
    const Matrices to_grid = projector(grid, block.space);
    parallel_for(tile.count, [&](Index i) {
      values[i] = transform(block.core(tile.first + i), forward(to_grid));
      results[i] = Tensor(values[i].shape, 0.0);
    });
  }

  void add(Index i, const Tensor& potential, const Tensor& orbital) {
    const std::scoped_lock guard(locks[i]);
    add_product(1, potential.data(), orbital.data(), results[i].data(), orbital.size());
  }
};

}  // namespace

Poisson::Poisson(Space cube, const std::vector<Grid>& grids) : cube_(std::move(cube)) {
  for (const Grid& grid : grids) {
    Matrices matrices = projector(cube_, grid);
    for (int k = 0; k < 3; ++k) {
      Vector scale = grid[k]->root_weights;
      for (double& value : scale) value = 1 / value;
      matrices[k] = scale_cols(matrices[k], scale);
    }
    from_grids_.push_back(std::move(matrices));
  }
}

std::vector<Tensor> Poisson::potentials(const std::vector<TensorView>& charges) const {
  require(!charges.empty() && charges.size() == from_grids_.size(), "each grid needs its charges");
  Tensor modes = parallel_transform(charges[0], forward(from_grids_[0]));
  double total = sum(charges[0]);
  for (Index g = 1; g < std::ssize(charges); ++g) {
    axpy(1, parallel_transform(charges[g], forward(from_grids_[g])).data(), modes.data(), modes.size());
    total += sum(charges[g]);
  }
  const auto& [x, y, z] = cube_;
  parallel_for(x->size(), [&](Index i) {
    divide_plane(modes.data() + i * y->size() * z->size(), x->eigenvalues[i], y->eigenvalues, z->eigenvalues);
  });
  const double wall = kMadelung * total / (x->splines.breaks().back() - x->splines.breaks().front());
  std::vector<Tensor> result;
  for (const Matrices& matrices : from_grids_) {
    result.push_back(parallel_transform(modes, backward(matrices)));
    for (double& value : result.back().values) value += wall;
  }
  return result;
}

double add_exchange(const Image& image, const Orbitals& orbitals,
                    const std::vector<const PairSet*>& pair_sets, double weight) {
  require_image_of(image, orbitals);
  for (const PairSet* set : pair_sets)
    for (const Tile& tile : {set->a, set->b})
      require(tile.block >= 0 && tile.block < std::ssize(orbitals.blocks) && tile.first >= 0 &&
                  tile.count >= 0 && tile.count <= orbitals.blocks[tile.block].count - tile.first,
              "a tile lies outside the orbitals");
  std::atomic<double> total = 0;
  std::vector<std::mutex> locks(orbitals.count());
  const auto collect = [&](Tile tile, const TileOnGrid& on_grid, const Grid& grid) {
    const Collector collector(image, tile.block, grid);
    parallel_for(tile.count, [&](Index i) {
      const std::scoped_lock guard(locks[orbitals.first(tile.block) + tile.first + i]);
      collector.add(tile.first + i, on_grid.results[i], weight);
    });
  };
  parallel_for_nested(std::ssize(pair_sets), [&](Index n) {
    const PairSet& set = *pair_sets[n];
    const bool within = set.a == set.b;
    TileOnGrid a(orbitals, set.a, set.grid);
    std::optional<TileOnGrid> other;
    TileOnGrid& b = within ? a : other.emplace(orbitals, set.b, set.grid);
    parallel_for(set.a.count * set.b.count, [&](Index pair) {
      const Index i = pair / set.b.count, j = pair % set.b.count;
      if (within && j > i) return;
      const bool diagonal = within && i == j;
      Tensor charges(a.values[i].shape);
      multiply(a.values[i].data(), b.values[j].data(), charges.data(), charges.size());
      const Tensor potential = std::move(set.poisson.potentials({charges})[0]);
      total += (diagonal ? 1 : 2) * dot(charges.data(), potential.data(), charges.size());
      a.add(i, potential, b.values[j]);
      if (!diagonal) b.add(j, potential, a.values[i]);
    });
    collect(set.a, a, set.grid);
    if (!within) collect(set.b, b, set.grid);
  });
  return total;
}

}  // namespace hfcore::tucker
