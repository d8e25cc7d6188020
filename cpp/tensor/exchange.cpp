#include "tensor/exchange.hpp"

#include <cmath>
#include <numeric>

#include "base/algebra.hpp"
#include "base/parallel.hpp"
#include "tensor/one_electron.hpp"
#include "tensor/space_warp.hpp"

namespace hfcore::tensor {
namespace {

// Sets that hold more numbers than this run one after another, each on all threads.
constexpr Index kLargeSet = 20'000'000;

template <class Real>
HFCORE_SIMD double sum_of_products(const Real* a, const Real* b, Index size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (Index n = 0; n < size; ++n) sum += static_cast<double>(a[n]) * b[n];
  return sum;
}

// Numbers so small that their products would be subnormal, and slow, become zero.
template <class To, class From>
HFCORE_SIMD void convert(const From* in, To* __restrict out, Index size) {
  for (Index n = 0; n < size; ++n) out[n] = std::abs(in[n]) < 1e-30 ? 0 : in[n];
}

// The grid of a set of pairs. Orbitals are projected on its splines, and multiplied in their DVR.
template <class Real>
class PairGrid {
 public:
  using Functions = std::vector<Reals<Real>>;

  PairGrid(const SharedSpace& space, const PairSet& set, Interaction interaction)
      : nodes(per_axis([&](int k) { return axis_nodes(set.grid[k], false); })),
        shape(per_axis([&](int k) { return nodes[k].size(); })),
        poisson(nodes, per_axis([&](int k) { return mesh_modes(set.cube[k]); }), interaction),
        overlap_(std::make_shared<Space>(spline_space(set.grid, /*vanishing=*/false, space->negligible())),
                 space, {}),
        to_nodes_({nodes[0].coefficients.t(), nodes[1].coefficients.t(), nodes[2].coefficients.t()}),
        to_splines_({nodes[0].coefficients, nodes[1].coefficients, nodes[2].coefficients}) {}

  Functions project(View functions) const {
    Functions values(functions.rows);
    for (const Range few : portions(functions.rows)) {
      Matrix dual(few.count, volume(shape));
      overlap_.apply(rows_in(functions, few), dual);
      parallel_for(few.count, [&](Index i) {
        to_nodes_.apply(dual.row(i));
        values[few.first + i].resize(dual.cols);
        convert(dual.row(i), values[few.first + i].data(), dual.cols);
      });
    }
    return values;
  }

  void add_dual(Functions values, Output image, std::mutex& lock) const {
    for (const Range few : portions(image.rows)) {
      Matrix splines = Matrix::uninitialised(few.count, volume(shape));
      parallel_for(few.count, [&](Index i) {
        Reals<Real> own = std::move(values[few.first + i]);
        to_splines_.apply(own.data());
        convert(own.data(), splines.row(i), splines.cols);
      });
      const std::scoped_lock guard(lock);
      overlap_.apply_transposed(splines, image.part(few));
    }
  }

  const std::array<Dvr, 3> nodes;
  const Shape shape;
  const PairPoisson<Real> poisson;

 private:
  // Only a few functions at a time are held in double precision.
  static std::vector<Range> portions(Index count) { return batches(count, ceil_div(count, 4)); }

  OneElectronMatrix overlap_;
  // B-splines overlap so much that this step would magnify the rounding of single precision tenfold. That
  // matters on the way in, which decides the energy.
  Kronecker<double> to_nodes_;
  Kronecker<Real> to_splines_;
};

// One domain's orbitals on a grid, and the exchange operator's result on them.
template <class Real>
struct Domain {
  typename PairGrid<Real>::Functions values, results;
  Index planes, size;
  std::vector<std::mutex> locks;  // one for each plane of each result

  Domain(const PairGrid<Real>& grid, View functions, bool wanted = true)
      : values(grid.project(functions)),
        results(wanted * functions.rows),
        planes(grid.shape[0]),
        size(grid.shape[1] * grid.shape[2]),
        locks(results.size() * planes) {
    parallel_for(std::ssize(results), [&](Index i) { results[i].assign(planes * size, 0); });
  }

  void add(Index i, Index x, const Real* potential, const Real* orbital) {
    if (results.empty()) return;
    const std::scoped_lock guard(locks[i * planes + x]);
    add_times(potential, orbital + x * size, &results[i][x * size], size);
  }

  double expectation() const {
    Vector sums(values.size());
    parallel_for(std::ssize(sums), [&](Index i) {
      sums[i] = sum_of_products(values[i].data(), results[i].data(), planes * size);
    });
    return std::reduce(sums.begin(), sums.end());
  }
};

// Estimates each pair's Coulomb energy. A weak pair's density is a dipole some two bohr across, whose energy
// is 4π/k² ∫ ρ² with k near 2. Every other node on each axis is enough to tell.
template <class Real>
Matrix strengths(const PairGrid<Real>& grid, const Domain<Real>& a, const Domain<Real>& b) {
  constexpr double kEnergyPerNorm = 3, kNodesPerSample = 8;
  const Shape few = per_axis([&](int k) { return grid.shape[k] / 2; });
  const auto squares = [&](const Domain<Real>& domain) {
    Matrix rows = Matrix::uninitialised(std::ssize(domain.values), volume(few));
    parallel_for(rows.rows, [&](Index n) {
      double* next = rows.row(n);
      for_each_index(few, [&](Index i, Index j, Index k) {
        const double value = domain.values[n][flat(grid.shape, 2 * i, 2 * j, 2 * k)];
        *next++ = value * value /
                  (grid.nodes[0].root_weights[2 * i] * grid.nodes[1].root_weights[2 * j] *
                   grid.nodes[2].root_weights[2 * k]);
      });
    });
    return rows;
  };
  Matrix total = inner(squares(a), squares(b));
  for (double& value : total.values) value *= kEnergyPerNorm * kNodesPerSample;
  return total;
}

template <class Real>
void solve_pairs(const PairGrid<Real>& grid, Domain<Real>& a, Domain<Real>& b, double weakest) {
  const Matrix strength = strengths(grid, a, b);
  std::vector<std::array<Index, 2>> pairs;
  for (Index i = 0; i < strength.rows; ++i)
    for (Index j = 0; j < (&a == &b ? i + 1 : strength.cols); ++j)
      if (strength(i, j) >= weakest) pairs.push_back({i, j});
  parallel_for(std::ssize(pairs), [&](Index n) {
    const Index i = pairs[n][0], j = pairs[n][1];
    const Real *left = a.values[i].data(), *right = b.values[j].data();
    grid.poisson.solve(left, right, [&](Index x, const Real* potential) {
      a.add(i, x, potential, right);
      if (left != right) b.add(j, x, potential, left);
    });
  });
}

// Runs task(i, j) for every pair of orbitals of two domains, or within one.
template <class Real, class Task>
void for_each_pair(const Domain<Real>& a, const Domain<Real>& b, Task task) {
  std::vector<std::array<Index, 2>> pairs;
  for (Index i = 0; i < std::ssize(a.values); ++i)
    for (Index j = 0; j < (&a == &b ? i + 1 : std::ssize(b.values)); ++j) pairs.push_back({i, j});
  parallel_for(std::ssize(pairs), [&](Index n) { task(pairs[n][0], pairs[n][1]); });
}

template <class Real>
Reals<Real> negated(const Reals<Real>& values) {
  Reals<Real> result(values.size());
  std::ranges::transform(values, result.begin(), std::negate());
  return result;
}

// δ(φ_j ∫ φ_i φ_j / r) for a block of changes. Each has its own domains for those of `a` and `b`, which also
// take its results. All share the potentials of the orbitals' own pairs.
template <class Real>
void solve_changes(const PairGrid<Real>& grid, const Domain<Real>& a, const Domain<Real>& b,
                   std::vector<std::vector<Domain<Real>>>& changes, int backward) {
  typename PairGrid<Real>::Functions opposite(backward < 0 ? a.values.size() : 0);
  parallel_for(std::ssize(opposite), [&](Index i) { opposite[i] = negated(a.values[i]); });
  for_each_pair(a, b, [&](Index i, Index j) {
    const Real *left = a.values[i].data(), *right = b.values[j].data();
    grid.poisson.solve(left, right, [&](Index x, const Real* potential) {
      for (auto& change : changes) {
        change.front().add(i, x, potential, change.back().values[j].data());
        if (left != right) change.back().add(j, x, potential, change.front().values[i].data());
      }
    });
    for (auto& change : changes) {
      const Real *d_left = change.front().values[i].data(), *d_right = change.back().values[j].data();
      const auto acting_on = [&](const Real* first, const Real* second) {
        return [&, first, second](Index x, const Real* potential) {
          if (second) change.front().add(i, x, potential, second);
          if (first && left != right) change.back().add(j, x, potential, first);
        };
      };
      if (backward == 0) {
        grid.poisson.solve(d_left, right, acting_on(nullptr, right));
        if (left != right) grid.poisson.solve(left, d_right, acting_on(left, nullptr));
      } else if (backward > 0 || left != right) {
        const Real* signed_left = backward > 0 ? left : opposite[i].data();
        grid.poisson.solve(d_left, right, acting_on(signed_left, right), signed_left, d_right);
      }
    }
  });
}

// values × slope·r
template <class Real>
Reals<Real> tilted(const PairGrid<Real>& grid, const Reals<Real>& values, const Point& slope) {
  Reals<Real> result(values.size());
  const Vector& z = grid.nodes[2].points;
  Index p = 0;
  for (const double x : grid.nodes[0].points)
    for (const double y : grid.nodes[1].points)
      for (Index k = 0; k < std::ssize(z); ++k, ++p)
        result[p] = static_cast<Real>(slope[0] * x + slope[1] * y + slope[2] * z[k]) * values[p];
  return result;
}

// See `add_exchange_phases`. `of_a` and `of_b` hold the slope of each orbital of the two domains.
template <class Real>
double solve_phases(const PairGrid<Real>& grid, Domain<Real>& a, Domain<Real>& b, const Point* of_a,
                    const Point* of_b) {
  for_each_pair(a, b, [&](Index i, Index j) {
    const Point slope = per_axis([&](int k) { return of_a[i][k] - of_b[j][k]; });
    if (slope == Point{}) return;
    const Real *left = a.values[i].data(), *right = b.values[j].data();
    const Reals<Real> minus_left = negated(a.values[i]), tilted_left = tilted(grid, a.values[i], slope);
    const Reals<Real> tilted_right = tilted(grid, b.values[j], per_axis([&](int k) { return -slope[k]; }));
    grid.poisson.solve(tilted_left.data(), right, [&](Index x, const Real* potential) {
      a.add(i, x, potential, right), b.add(j, x, potential, minus_left.data());
    });
    grid.poisson.solve(left, right, [&](Index x, const Real* potential) {
      a.add(i, x, potential, tilted_right.data()), b.add(j, x, potential, tilted_left.data());
    });
  });
  const auto integrals = [&](const Domain<Real>& domain, const Point* slopes) {
    double sum = 0;
    for (Index i = 0; i < std::ssize(domain.values); ++i)
      sum += sum_of_products(tilted(grid, domain.values[i], slopes[i]).data(), domain.results[i].data(),
                             volume(grid.shape));
    return sum;
  };
  return integrals(a, of_a) + (&a == &b ? 0 : integrals(b, of_b));
}

// Adds φ ∂k - k ∂φ for each orbital φ and its result k, since 2 <δφ|k> = ∫ u (φ ∂k - k ∂φ) in a space warp.
template <class Real>
void add_force_density(const PairGrid<Real>& grid, const Domain<Real>& domain, Matrix& force_density) {
  const Matrices slopes =
      per_axis([&](int k) { return integrals(grid.nodes[k], grid.nodes[k], Form::kGradient); });
  Buffer value(force_density.cols), result(force_density.cols);
  for (Index i = 0; i < std::ssize(domain.values); ++i) {
    convert(domain.values[i].data(), value.data(), force_density.cols);
    convert(domain.results[i].data(), result.data(), force_density.cols);
    parallel_for(3, [&](Index k) {
      const auto slope = [&](const Buffer& f) {
        return transform({f.data(), grid.shape}, along(k, slopes[k]));
      };
      add_product(1, value.data(), slope(result).data(), force_density.row(k), force_density.cols);
      add_product(-1, result.data(), slope(value).data(), force_density.row(k), force_density.cols);
    });
  }
}

std::vector<Range> distinct_domains(const PairSet& set) {
  return set.a == set.b ? std::vector{set.a} : std::vector{set.a, set.b};
}

template <class Real>
std::vector<Domain<Real>> on_grid(const PairGrid<Real>& grid, View functions,
                                  const std::vector<Range>& ranges, bool wanted = true) {
  std::vector<Domain<Real>> domains;
  for (const Range range : ranges) domains.emplace_back(grid, rows_in(functions, range), wanted);
  return domains;
}

// Runs task(n, zero), where the zero has the precision that set n asks for. A task holds `copies` of each
// domain with its results.
template <class Task>
void for_each_set(const std::vector<PairSet>& sets, Index left, Index right, Index copies, Task run) {
  const auto task = [&](Index n) { sets[n].single ? run(n, 0.0f) : run(n, 0.0); };
  std::vector<Index> small;
  for (const PairSet& set : sets)
    require(set.a.first >= 0 && set.a.count > 0 && set.a.end() <= left && set.b.first >= 0 &&
                set.b.count > 0 && set.b.end() <= right,
            "a domain lies outside the orbitals");
  for (Index n = 0; n < std::ssize(sets); ++n) {
    const Shape shape = per_axis([&](int k) { return std::ssize(sets[n].grid[k]) + Index{kDegree - 1}; });
    if (2 * copies * (sets[n].a.count + sets[n].b.count) * volume(shape) > kLargeSet)
      task(n);
    else
      small.push_back(n);
  }
  parallel_for_large(std::ssize(small), [&](Index n) { task(small[n]); });
}

}  // namespace

double add_exchange(const SharedSpace& space, View orbitals, const std::vector<PairSet>& sets,
                    Interaction interaction, Output image, const std::vector<Point>& centres,
                    Matrix& gradient) {
  require(space != nullptr, "exchange needs a space");
  require(image.rows == orbitals.rows, "each orbital needs a row for its result");
  std::vector<std::mutex> locks(orbitals.rows);  // by a domain's first orbital
  Vector energies(sets.size());
  std::vector<Matrix> gradients(sets.size(), Matrix(std::ssize(centres), 3));
  for_each_set(sets, orbitals.rows, orbitals.rows, 1, [&]<class Real>(Index n, Real) {
    const PairSet& set = sets[n];
    const PairGrid<Real> grid(space, set, interaction);
    const std::vector<Range> ranges = distinct_domains(set);
    auto domains = on_grid(grid, orbitals, ranges);
    solve_pairs(grid, domains.front(), domains.back(), set.weakest);
    if (!centres.empty()) {
      Matrix force_density(3, volume(grid.shape));
      for (const auto& domain : domains) add_force_density(grid, domain, force_density);
      add_warp_gradient(centres, per_axis([&](int k) { return grid.nodes[k].points; }), force_density,
                        gradients[n]);
    }
    for (Index t = 0; t < std::ssize(domains); ++t) {
      energies[n] += domains[t].expectation();
      grid.add_dual(std::move(domains[t].results), image.part(ranges[t]), locks[ranges[t].first]);
    }
  });
  for (const Matrix& part : gradients) axpy(1, part.data(), gradient.data(), 3 * part.rows);
  return std::reduce(energies.begin(), energies.end());
}

void add_exchange(const SharedSpace& space, View orbitals, View functions, const std::vector<PairSet>& sets,
                  Interaction interaction, Output image) {
  require(space != nullptr, "exchange needs a space");
  require(image.rows == functions.rows, "each function needs a row for its result");
  std::mutex lock;
  for_each_set(sets, orbitals.rows, functions.rows, 1, [&]<class Real>(Index n, Real) {
    const PairSet& set = sets[n];
    const PairGrid<Real> grid(space, set, interaction);
    Domain<Real> occupied(grid, rows_in(orbitals, set.a), false), others(grid, rows_in(functions, set.b));
    solve_pairs(grid, occupied, others, set.weakest);
    grid.add_dual(std::move(others.results), image.part(set.b), lock);
  });
}

void add_exchange_changes(const SharedSpace& space, View orbitals, View changes,
                          const std::vector<PairSet>& sets, Interaction interaction, Output images,
                          int backward) {
  require(space != nullptr, "exchange needs a space");
  const Index count = orbitals.rows, block = count ? changes.rows / count : 0;
  require(changes.rows == block * count && images.rows == changes.rows,
          "each change needs a row for each orbital, and as many for its result");
  std::vector<std::mutex> locks(changes.rows);
  for_each_set(sets, count, count, 1 + block, [&]<class Real>(Index n, Real) {
    const PairGrid<Real> grid(space, sets[n], interaction);
    const std::vector<Range> ranges = distinct_domains(sets[n]);
    const auto domains = on_grid(grid, orbitals, ranges, false);
    std::vector<std::vector<Domain<Real>>> changed;
    for (Index k = 0; k < block; ++k)
      changed.push_back(on_grid(grid, rows_in(changes, {k * count, count}), ranges));
    solve_changes(grid, domains.front(), domains.back(), changed, backward);
    for (Index k = 0; k < block; ++k)
      for (Index t = 0; t < std::ssize(ranges); ++t) {
        const Range rows{k * count + ranges[t].first, ranges[t].count};
        grid.add_dual(std::move(changed[k][t].results), images.part(rows), locks[rows.first]);
      }
  });
}

double add_exchange_phases(const SharedSpace& space, View orbitals, const std::vector<Point>& slopes,
                           const std::vector<PairSet>& sets, Interaction interaction, Output image) {
  require(space != nullptr, "exchange needs a space");
  require(std::ssize(slopes) == orbitals.rows && image.rows == orbitals.rows,
          "each orbital needs a slope, and a row for its result");
  std::vector<std::mutex> locks(orbitals.rows);
  Vector sums(sets.size());
  for_each_set(sets, orbitals.rows, orbitals.rows, 1, [&]<class Real>(Index n, Real) {
    const PairSet& set = sets[n];
    const PairGrid<Real> grid(space, set, interaction);
    const std::vector<Range> ranges = distinct_domains(set);
    auto domains = on_grid(grid, orbitals, ranges);
    sums[n] = solve_phases(grid, domains.front(), domains.back(), &slopes[set.a.first], &slopes[set.b.first]);
    for (Index t = 0; t < std::ssize(domains); ++t)
      grid.add_dual(std::move(domains[t].results), image.part(ranges[t]), locks[ranges[t].first]);
  });
  return std::reduce(sums.begin(), sums.end());
}

}  // namespace hfcore::tensor
