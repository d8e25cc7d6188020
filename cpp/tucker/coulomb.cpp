#include "tucker/coulomb.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numbers>

#include "base/parallel.hpp"

namespace hfcore::tucker {
namespace {

// The images of a charge at the centre of a grounded cube form rock salt, so this is its Madelung constant.
constexpr double kMadelung = 1.747564594633182;

// Solves -∇²v = 4πρ for the modes whose eigenvalues are x + across[n].
HFCORE_SIMD void divide(double* modes, double x, const double* across, Index size) {
  for (Index n = 0; n < size; ++n) modes[n] *= 4 * std::numbers::pi / (x + across[n]);
}

Vector eigenvalues_across(const Space& cube) {
  Vector sums;
  for (const double y : cube[1]->eigenvalues)
    for (const double z : cube[2]->eigenvalues) sums.push_back(y + z);
  return sums;
}

HFCORE_SIMD double sum(const double* values, Index size) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (Index n = 0; n < size; ++n) total += values[n];
  return total;
}

// A tile's orbitals on a grid, and the exchange operator's result on them.
struct TileOnGrid {
  std::vector<Tensor> values, results;
  std::vector<std::mutex> locks;  // one for each plane of each result

  TileOnGrid(const Orbitals& orbitals, Tile tile, const Grid& grid)
      : values(tile.count), results(tile.count), locks(tile.count * grid[0]->size()) {
    const Block& block = orbitals.blocks[tile.block];
    const Matrices to_grid = projector(grid, block.space);
    parallel_for(tile.count, [&](Index i) {
      values[i] = transform(block.core(tile.first + i), forward(to_grid));
      results[i] = Tensor(values[i].shape, 0.0);
    });
  }

  void add(Index i, Index x, const double* potential, const Tensor& orbital) {
    const Index size = orbital.shape[1] * orbital.shape[2];
    const std::scoped_lock guard(locks[i * orbital.shape[0] + x]);
    add_product(1, potential, orbital.plane(x), results[i].plane(x), size);
  }

  Tensor mixed_results(const double* coefficients) const {
    Tensor mixture(results[0].shape, 0.0);
    const Index size = mixture.shape[1] * mixture.shape[2];
    parallel_for(mixture.shape[0], [&](Index x) {
      for (Index i = 0; i < std::ssize(results); ++i)
        axpy(coefficients[i], results[i].plane(x), mixture.plane(x), size);
    });
    return mixture;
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

double Poisson::wall(double charge) const {
  const Vector& breaks = cube_[0]->splines.breaks();
  return kMadelung * charge / (breaks.back() - breaks.front());
}

std::vector<Tensor> Poisson::potentials(const std::vector<TensorView>& charges) const {
  require(!charges.empty() && charges.size() == from_grids_.size(), "each grid needs its charges");
  Tensor modes(shape_of(cube_));
  for (Index g = 0; g < std::ssize(charges); ++g)
    transform(charges[g], forward(from_grids_[g]), modes.data(), 1, g > 0);
  Vector totals(charges.size());
  parallel_for(std::ssize(charges),
               [&](Index g) { totals[g] = sum(charges[g].data, volume(charges[g].shape)); });
  const Vector across = eigenvalues_across(cube_);
  parallel_for(modes.shape[0], [&](Index x) {
    divide(modes.plane(x), cube_[0]->eigenvalues[x], across.data(), std::ssize(across));
  });
  const double constant = wall(sum(totals.data(), std::ssize(totals)));
  std::vector<Tensor> result;
  for (const Matrices& matrices : from_grids_) {
    Buffer& values = result.emplace_back(transform(modes, backward(matrices))).values;
    parallel_ranges(std::ssize(values), [&](Index first, Index end) {
      for (Index n = first; n < end; ++n) values[n] += constant;
    });
  }
  return result;
}

void Poisson::stream(const std::function<void(Index, double*)>& charges,
                     const std::function<void(Index, const double*)>& use) const {
  const Matrices& to_modes = from_grids_.at(0);
  const Shape grid{to_modes[0].cols, to_modes[1].cols, to_modes[2].cols};
  const PlaneTransform there(forward(to_modes), grid), back(backward(to_modes), shape_of(cube_));
  Tensor half({grid[0], cube_[1]->size(), cube_[2]->size()});  // nodes along x, modes along y and z
  Vector totals(grid[0]);
  parallel_ranges(grid[0], [&](Index first, Index end) {
    Buffer plane(back.size());
    for (Index x = first; x < end; ++x) {
      charges(x, plane.data());
      totals[x] = sum(plane.data(), back.size());
      there.apply(plane.data(), half.plane(x));
    }
  });
  const Vector across = eigenvalues_across(cube_);
  const Matrix to_nodes(to_modes[0].t());
  const Index size = there.size(), count = to_nodes.cols;
  parallel_ranges((size + kColumns - 1) / kColumns, [&](Index begin, Index end) {
    Buffer modes(count * kColumns);
    for (Index first = begin * kColumns; first < end * kColumns; first += kColumns) {
      const Index width = std::min(kColumns, size - first);
      gemm(to_modes[0], View(half.data() + first, grid[0], width, size), modes.data());
      for (Index x = 0; x < count; ++x)
        divide(&modes[x * width], cube_[0]->eigenvalues[x], &across[first], width);
      gemm(to_nodes, View(modes.data(), count, width), half.data() + first, 1, 0, size);
    }
  });
  const double constant = wall(sum(totals.data(), grid[0]));
  parallel_ranges(grid[0], [&](Index first, Index end) {
    Buffer plane(back.size());
    for (Index x = first; x < end; ++x) {
      std::ranges::fill(plane, constant);
      back.apply(half.plane(x), plane.data(), 1, 1);
      use(x, plane.data());
    }
  });
}

void add_exchange(const Image& image, const Orbitals& orbitals, const std::vector<const PairSet*>& pair_sets,
                  double weight, const Sample& sample) {
  require_image_of(image, orbitals);
  for (const Orbitals* part : sample.image)
    require(part != &orbitals && part->blocks.size() == orbitals.blocks.size() &&
                std::ranges::all_of(part->blocks, [](const Block& block) { return block.count == 1; }) &&
                std::ssize(sample.coefficients) == orbitals.count(),
            "a sample has one function for each block, and one coefficient for each orbital");
  for (const PairSet* set : pair_sets)
    for (const Tile& tile : {set->a, set->b})
      require(tile.block >= 0 && tile.block < std::ssize(orbitals.blocks) && tile.first >= 0 &&
                  tile.count >= 0 && tile.count <= orbitals.blocks[tile.block].count - tile.first,
              "a tile lies outside the orbitals");
  std::vector<std::mutex> locks(orbitals.count()), sample_locks(orbitals.blocks.size());
  const auto collect = [&](Tile tile, const TileOnGrid& on_grid, const Grid& grid) {
    const Index first = orbitals.first(tile.block) + tile.first;
    const Collector collector(image, tile.block, grid);
    parallel_for(tile.count, [&](Index i) {
      const std::scoped_lock guard(locks[first + i]);
      collector.add(tile.first + i, weight, on_grid.results[i]);
    });
    if (sample.image.empty() || tile.count == 0) return;
    const Tensor mixture = on_grid.mixed_results(&sample.coefficients[first]);
    const std::scoped_lock guard(sample_locks[tile.block]);
    Collector(sample.image, tile.block, grid).add(0, weight, mixture);
  };
  const auto add_set = [&](const PairSet& set) {
    const bool within = set.a == set.b;
    const Index size = set.grid[1]->size() * set.grid[2]->size();
    TileOnGrid a(orbitals, set.a, set.grid);
    std::optional<TileOnGrid> other;
    TileOnGrid& b = within ? a : other.emplace(orbitals, set.b, set.grid);
    parallel_for(set.a.count * set.b.count, [&](Index pair) {
      const Index i = pair / set.b.count, j = pair % set.b.count;
      if (within && j > i) return;
      set.poisson.stream(
          [&](Index x, double* charges) {
            multiply(a.values[i].plane(x), b.values[j].plane(x), charges, size);
          },
          [&](Index x, const double* potential) {
            a.add(i, x, potential, b.values[j]);
            if (!within || i != j) b.add(j, x, potential, a.values[i]);
          });
    });
    collect(set.a, a, set.grid);
    if (!within) collect(set.b, b, set.grid);
  };
  std::vector<const PairSet*> small;
  for (const PairSet* set : pair_sets) {
    const Index orbitals_held = set->a.count + (set->a == set->b ? 0 : set->b.count);
    if (2 * orbitals_held * volume(shape_of(set->grid)) > kLargePairSet)
      add_set(*set);
    else
      small.push_back(set);
  }
  parallel_for_large(std::ssize(small), [&](Index n) { add_set(*small[n]); });
}

}  // namespace hfcore::tucker
