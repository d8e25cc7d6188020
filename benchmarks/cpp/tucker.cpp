#include <cmath>

#include "harness.hpp"
#include "tucker/coulomb.hpp"
#include "tucker/nuclear.hpp"
#include "tucker/rounding.hpp"

namespace hfcore::benchmarks {
namespace {

using namespace tucker;

constexpr Index kOrbitals = 16;

// For about `points` splines that crowd at the origin.
Vector graded_breaks(Index points, double reach) {
  Vector breaks;
  const Index intervals = points - kDegree;
  for (Index n = 0; n <= intervals; ++n)
    breaks.push_back(reach * std::sinh(5.0 * (2 * n - intervals) / intervals) / std::sinh(5.0));
  return breaks;
}

template <class Kind>
Axes<Kind> cubic(Kind axis) {
  const auto shared = std::make_shared<const Kind>(std::move(axis));
  return {shared, shared, shared};
}

// One block of random orbitals. A benchmark's arguments are the points per axis, the rank and the threads.
struct Setting {
  Vector breaks;
  Modes mesh;
  Orbitals orbitals, image;

  explicit Setting(const benchmark::State& state)
      : breaks(graded_breaks(state.range(0), 12)), mesh(mesh_modes(breaks)) {
    omp_set_num_threads(state.range(2));
    const Matrix unit = Matrix::identity(mesh.size());
    const Space space = cubic(spanning_modes(mesh, unit.view().col_range(0, state.range(1))));
    Block& block = orbitals.blocks.emplace_back(space, kOrbitals);
    std::ranges::copy(random_values(kOrbitals * block.size()), block.data(0));
    image = zeros({space}, orbitals);
  }
};

void tucker_nuclear(benchmark::State& state) {
  Setting s(state);
  const NuclearPotential potential(cubic(axis_nodes(s.breaks, true)), {{6, {0, 0, 0}}}, 1e-8,
                                   Widths::kNarrow);
  for (auto _ : state) add_nuclear({&s.image}, s.orbitals, {&potential});
}
HFCORE_BENCHMARK(tucker_nuclear, {"n", "rank"}, {{80, 50}, {160, 50}, {320, 50}, {160, 80}});

void tucker_exchange(benchmark::State& state) {
  Setting s(state);
  const Tile all{0, 0, kOrbitals};
  const PairSet pairs(all, all, cubic(axis_nodes(s.breaks, false)),
                      cubic(mesh_modes(graded_breaks(state.range(0), 100))));
  for (auto _ : state) add_exchange({&s.image}, s.orbitals, {&pairs}, -1);
}
HFCORE_BENCHMARK(tucker_exchange, {"n", "rank"}, {{60, 50}, {90, 50}});

// The factors from the Gram matrices, then the projection on them in the energy norm.
void tucker_rounding(benchmark::State& state) {
  Setting s(state);
  for (auto _ : state) {
    Space space;
    for (int k = 0; k < 3; ++k)
      space[k] = std::make_shared<Modes>(
          principal_modes(s.mesh, axis_gram(s.orbitals.blocks[0], k, s.mesh, 1), 1, 1e-3));
    Orbitals rounded = zeros({space}, s.orbitals);
    add_projection(rounded, s.orbitals, 1, 1.0);
  }
}
HFCORE_BENCHMARK(tucker_rounding, {"n", "rank"}, {{80, 50}, {160, 50}, {320, 50}, {160, 80}});

}  // namespace
}  // namespace hfcore::benchmarks
