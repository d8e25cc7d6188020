// The tensor engine's kernels at the sizes of a drug. Besides its time, each prints its flop rate, and that
// rate as a share of DGEMM's on as many threads. The counts are of useful work: zeros outside a band never
// count, and where splines and Gaussians are worked apart, the Gaussians add time but no flops.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>

#include "base/algebra.hpp"
#include "harness.hpp"
#include "tensor/exchange.hpp"
#include "tensor/one_electron.hpp"
#include "tensor/pair_poisson.hpp"
#include "tensor/resolvent.hpp"
#include "tensor/sampling.hpp"
#include "tensor/space_warp.hpp"
#include "tensor/wells.hpp"

namespace hfcore::benchmarks {
namespace {

using namespace tensor;

template <class Task>
double seconds(Task task) {
  const auto start = std::chrono::steady_clock::now();
  task();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

Matrix random_matrix(Index rows, Index cols) {
  const Vector values = random_values(rows * cols);
  return Matrix(View(values.data(), rows, cols));
}

// The best of a few tries, in which each thread multiplies two large matrices.
double dgemm_rate(int threads) {
  constexpr Index kSide = 1000;
  static std::map<int, double> rates;
  if (rates.contains(threads)) return rates[threads];
  const Matrix a = random_matrix(kSide, kSide);
  std::vector<Matrix> products(threads, a);
  const auto multiply = [&] { parallel_for(threads, [&](Index n) { gemm(a, a, products[n].data()); }); };
  double least = INFINITY;
  for (int attempt = 0; attempt < 5; ++attempt) least = std::min(least, seconds(multiply));
  return rates[threads] = 2.0 * threads * kSide * kSide * kSide / least;
}

template <class Task>
void measure(benchmark::State& state, double flops, Task task) {
  const double peak = dgemm_rate(thread_count());
  task();  // touches its pages
  double total = 0;
  for (auto _ : state) total += seconds(task);
  const double rate = flops * state.iterations() / total;
  state.counters["GFlops"] = rate / 1e9;
  state.counters["of_dgemm"] = rate / peak;
}

// For `points` splines that crowd at the origin, the more so the larger `grading` is.
Vector graded_breaks(Index points, double reach, double grading) {
  Vector breaks;
  const Index intervals = points - kDegree;
  for (Index n = 0; n <= intervals; ++n)
    breaks.push_back(reach * std::sinh(grading * (2 * n - intervals) / intervals) / std::sinh(grading));
  return breaks;
}

// 72 carbon atoms on a lattice, 2.7 bohr apart, among about as many splines as reserpine has.
struct Molecule {
  static constexpr Shape kAtoms{8, 3, 3}, kSplines{96, 60, 64};
  static constexpr double kBond = 2.7;

  std::vector<Point> centres;
  SharedSpace space;

  explicit Molecule(bool gaussians) {
    std::vector<EvenTemperedSet> gaussian_sets;
    for_each_index(kAtoms, [&](Index i, Index j, Index k) {
      const Shape place{i, j, k};
      centres.push_back(per_axis([&](int n) { return kBond * (place[n] - (kAtoms[n] - 1) / 2.0); }));
      if (gaussians)
        gaussian_sets.emplace_back(centres.back(), Vector{2, 5, 12, 30, 80, 200, 500, 1200, 3000, 8000},
                                   std::vector{2, 2, 2, 1, 1, 1, 0, 0, 0, 0});
    });
    std::vector<Basis> axes;  // half a bohr apart in the middle
    for (const Index n : kSplines) axes.push_back(b_splines(graded_breaks(n + 2, 0.29 * (n - 5), 1), true));
    space = std::make_shared<Space>(std::move(axes), std::move(gaussian_sets), 1e-9);
  }

  Point inner_atom() const { return centres[flat(kAtoms, 4, 1, 1)]; }

  std::shared_ptr<Boxes> box(double per_fold) const {
    const Point centre = inner_atom();
    const auto corner = [&](double side) {
      return std::vector{per_axis([&](int k) { return centre[k] + side * kBond / 2; })};
    };
    return std::make_shared<Boxes>(NodeDensity{{centre}, {0.05}, {per_fold}, 0.6, 0.4}, corner(-1),
                                   corner(1));
  }
};

// The first arguments are the number of functions, and whether the nuclei have Gaussians.
struct Setting : Molecule {
  Matrix functions, image;

  Setting(const benchmark::State& state, int threads)
      : Molecule(state.range(1)), functions(random_matrix(state.range(0), space->size())), image(functions) {
    omp_set_num_threads(threads);
  }
};

// The flops that take one function from the splines to the nodes of a box.
double patch_flops(const Space& space, const Box& box) {
  const auto [x, y, z] = box.shape();
  const Shape window = point_patch(space, box.points).window().shape();
  return 2.0 * x * (window[1] * window[2] * (kOrder + z) + kOrder * y * z);
}

// To the nodes of one box, times a potential, and back.
void tensor_patch(benchmark::State& state) {
  Setting s(state, state.range(3));
  const auto boxes = s.box(state.range(2));
  const Sampling sampling(s.space, boxes);
  const Compression all = sampling.compress(s.functions, {0.0});
  const Vector potential = random_values(boxes->size());
  state.counters["points"] = boxes->size();
  measure(state, 2 * patch_flops(*s.space, boxes->all()[0]) * s.functions.rows,
          [&] { sampling.add_potential(s.functions, all, potential.data(), s.image); });
}
HFCORE_BENCHMARK(tensor_patch, {"functions", "gaussians", "per_fold"}, {{36, 0, 3}, {36, 1, 3}, {36, 1, 5}});

// The kinetic energy's Pulay term on one box: values, three derivatives, and their nine products.
void tensor_kinetic_gradient(benchmark::State& state) {
  Setting s(state, state.range(3));
  const auto boxes = s.box(state.range(2));
  const Sampling sampling(s.space, boxes);
  const Compression all = sampling.compress(s.functions, {0.0});
  const double each = 4 * patch_flops(*s.space, boxes->all()[0]) + 18.0 * boxes->size();
  measure(state, each * s.functions.rows, [&] { kinetic_gradient(sampling, s.centres, s.functions, all); });
}
HFCORE_BENCHMARK(tensor_kinetic_gradient, {"functions", "gaussians", "per_fold"}, {{36, 0, 5}, {36, 1, 5}});

// The warp's shares of a force density, on one grid for each thread.
void tensor_warp(benchmark::State& state) {
  const Index n = state.range(0), grids = state.range(1);
  omp_set_num_threads(grids);
  const Molecule molecule(/*gaussians=*/false);
  const Vector line = graded_breaks(n + kDegree - 1, 10, 4);
  const Matrix force_density = random_matrix(3, n * n * n);
  measure(state, 19.0 * n * n * n * std::ssize(molecule.centres) * grids, [&] {
    parallel_for(grids, [&](Index) {
      Matrix gradient(std::ssize(molecule.centres), 3);
      add_warp_gradient(molecule.centres, {line, line, line}, force_density, gradient);
    });
  });
}
HFCORE_BENCHMARK(tensor_warp, {"nodes"}, {{48}, {80}});

// The projectors of one well: to their amplitudes, and back.
void tensor_wells(benchmark::State& state) {
  Setting s(state, 1);  // a well is one thread's work
  const EvenTemperedSet basis(s.inner_atom(), Vector{0.1, 12, 200, 3000}, std::vector{4, 2, 1, 0});
  const Wells wells(s.space, {{{7, 20, 60, 200}, {40, 90, 200, 600}, basis}});
  Matrix reached(1, s.space->size());
  wells.apply(s.functions.view().row_range(0, 1), reached);
  const double window = std::ranges::count_if(reached.values, [](double value) { return value != 0; });
  measure(state, 4 * window * basis.size() * s.functions.rows, [&] { wells.apply(s.functions, s.image); });
}
BENCHMARK(tensor_wells)
    ->ArgNames({"functions", "gaussians"})
    ->Args({36, 1})
    ->Args({162, 1})
    ->UseRealTime()
    ->Unit(benchmark::kMillisecond);

// The overlap takes three products with a band matrix, and the kinetic energy seven.
void tensor_one_electron(benchmark::State& state) {
  Setting s(state, state.range(3));
  const bool kinetic = state.range(2);
  const OneElectronMatrix one_electron(s.space, s.space, {1, 1.0 * kinetic});
  const double band = 2.0 * (2 * kDegree + 1) * volume(s.space->shape());
  measure(state, (kinetic ? 7 : 3) * band * s.functions.rows,
          [&] { one_electron.apply(s.functions, s.image); });
}
HFCORE_BENCHMARK(tensor_one_electron, {"functions", "gaussians", "kinetic"},
                 {{36, 0, 0}, {36, 1, 0}, {36, 0, 1}, {36, 1, 1}});

// The time includes a copy: applied to its own result again and again, the resolvent would overflow.
void tensor_resolvent(benchmark::State& state) {
  Setting s(state, state.range(2));
  const Resolvent resolvent(s.space, 1e-8);
  const Vector shifts(s.functions.rows, 1.0), zeros(s.functions.rows);
  const auto [x, y, z] = s.space->shape();
  measure(state, 4.0 * x * y * z * (x + y + z) * s.functions.rows, [&] {
    combine_rows(zeros, s.image, shifts, s.functions);
    resolvent.apply(s.image, shifts);
  });
}
HFCORE_BENCHMARK(tensor_resolvent, {"functions", "gaussians"}, {{36, 0}, {36, 1}});

// One pair for each thread. In single precision, the share of DGEMM's rate can reach two.
template <class Real>
void tensor_pair_poisson(benchmark::State& state) {
  const Index n = state.range(0), pairs = state.range(2);
  omp_set_num_threads(pairs);
  const Dvr nodes = axis_nodes(graded_breaks(n, 10, 4), false);
  const Modes modes = mesh_modes(graded_breaks(state.range(1) + 2, 200, 7));
  const PairPoisson<Real> poisson({nodes, nodes, nodes}, {modes, modes, modes}, {1, 1, 0});
  const Vector values = random_values(n * n * n);
  const std::vector<Real> orbital(values.begin(), values.end());
  const auto use = [](Index, const Real* plane) { benchmark::DoNotOptimize(plane); };
  const double m = modes.size();
  measure(state, 4 * n * m * (n * n + n * m + m * m) * pairs,
          [&] { parallel_for(pairs, [&](Index) { poisson.solve(orbital.data(), orbital.data(), use); }); });
}
HFCORE_BENCHMARK(tensor_pair_poisson<float>, {"nodes", "modes"}, {{48, 56}, {80, 90}});
HFCORE_BENCHMARK(tensor_pair_poisson<double>, {"nodes", "modes"}, {{48, 56}, {80, 90}});

// All the pairs of one domain, with the moves of its orbitals to their grid and back.
void tensor_exchange(benchmark::State& state) {
  constexpr Index kNodes = 64, kModes = 72;
  Setting s(state, state.range(4));
  const Vector grid = graded_breaks(kNodes, 10, 4), cube = graded_breaks(kModes + 2, 200, 7);
  const Range all{0, s.functions.rows};
  const std::vector<PairSet> sets{{all, all, {grid, grid, grid}, {cube, cube, cube}, 0, state.range(2) != 0}};
  const std::vector<Point> centres = state.range(3) ? s.centres : std::vector<Point>{};
  Matrix gradient(std::ssize(centres), 3);
  const double n = kNodes, m = kModes;
  measure(state, 4 * n * m * (n * n + n * m + m * m) * pair_index(all.count, 0),
          [&] { add_exchange(s.space, s.functions, sets, {1, 1, 0}, s.image, centres, gradient); });
}
HFCORE_BENCHMARK(tensor_exchange, {"functions", "gaussians", "single", "forces"},
                 {{12, 1, 0, 0}, {12, 1, 1, 0}, {12, 1, 1, 1}});

void tensor_inner(benchmark::State& state) {
  Setting s(state, state.range(2));
  measure(state, 2.0 * s.functions.rows * s.functions.values.size(), [&] { inner(s.functions, s.image); });
}
HFCORE_BENCHMARK(tensor_inner, {"functions", "gaussians"}, {{36, 1}, {162, 1}});

void tensor_mix(benchmark::State& state) {
  Setting s(state, state.range(2));
  const Matrix mixing = random_matrix(s.functions.rows, s.functions.rows);
  measure(state, 2.0 * s.functions.rows * s.functions.values.size(),
          [&] { mix(mixing, s.functions, s.image, 0); });
}
HFCORE_BENCHMARK(tensor_mix, {"functions", "gaussians"}, {{36, 1}, {162, 1}});

}  // namespace
}  // namespace hfcore::benchmarks
