#include "uniform/band.hpp"

namespace hfcore::uniform {
namespace {

// A pair filed under i, whose second spline is e steps after its first, starts at i + first_of(e).
Index first_of(Index e) { return -(e >> 1); }

// Runs task(pass, i, j, scratch) for each pass over each line of the grid. A pass covers a run of lines
// before the next begins, so that it reads few enough components at once for the hardware to prefetch them.
template <class Task>
void for_each_line(const Shape& shape, Index passes, Index scratch_lines, Task task) {
  constexpr Index kPointsPerTask = 1024;
  parallel_chunks(shape[0] * shape[1], ceil_div(kPointsPerTask, shape[2]), [&](Index first, Index count) {
    Buffer scratch(scratch_lines * shape[2]);
    for (Index pass = 0; pass < passes; ++pass)
      for (Index n = 0, i = first / shape[1], j = first % shape[1]; n < count; ++n) {
        task(pass, i, j, scratch.data());
        if (++j == shape[1]) ++i, j = 0;
      }
  });
}

constexpr Index kMostNeighbours = (2 * kMaxDegree + 1) * (2 * kMaxDegree + 1);

}  // namespace

Band::Band(const Grid& grid) : halo_{grid.shape, {grid.degree, grid.degree, grid.degree}, grid.periodic} {}

std::vector<integrals::Piecewise> Band::pair_functions(const Grid& grid, int axis, bool slopes) {
  const integrals::Piecewise spline = slopes ? grid.spline(axis).derivative() : grid.spline(axis);
  std::vector<integrals::Piecewise> functions;
  for (Index kind = 0; kind <= grid.degree; ++kind)
    functions.push_back(
        product(spline.shifted(-kind * spline.step / 2), spline.shifted(kind * spline.step / 2)));
  return functions;
}

Buffer Band::bordered(const double* coefficients) const {
  Buffer copy(halo_.size());
  halo_.fill(coefficients, copy.data());
  return copy;
}

void Band::add_product(double weight, const Buffer& a, const Buffer& b, double* density) const {
  const Shape& shape = halo_.shape;
  // For each component, where its up to eight ordered pairs of splines lie.
  std::vector<std::vector<std::pair<Index, Index>>> pairs;
  for_each_index(kinds(), [&](Index u, Index v, Index w) {
    pairs.emplace_back();
    for_each_index({u ? 2 : 1, v ? 2 : 1, w ? 2 : 1}, [&](Index x, Index y, Index z) {
      const Shape e = {x ? -u : u, y ? -v : v, z ? -w : w};
      const auto [i, j, k] = per_axis([&](int axis) { return first_of(e[axis]); });
      pairs.back().emplace_back(halo_.at(i, j, k), halo_.at(i + e[0], j + e[1], k + e[2]));
    });
  });
  for_each_line(shape, std::ssize(pairs), 1, [&](Index c, Index i, Index j, double* sum) {
    const Index start = flat(halo_.extent(), i, j, 0);
    const double *left[8], *right[8];
    std::size_t count = 0;
    for (const auto& [first, second] : pairs[c])
      left[count] = &a[start + first], right[count++] = &b[start + second];
    sum_of_products({left, count}, {right, count}, 0, shape[2], sum);
    axpy(weight, sum, density + c * volume(shape) + flat(shape, i, j, 0), shape[2]);
  });
}

inline const double* Band::line(const Lines& potential, Index component, Index i, Index j,
                                double* scratch) const {
  if (potential.stored)
    return potential.stored + component * volume(halo_.shape) + flat(halo_.shape, i, j, 0);
  potential.assemble(component, i, j, scratch);
  return scratch;
}

void Band::add_to_line(double weight, const Lines& potential, const Buffer& a, Index i, Index j, Index w,
                       double* scratch, double* row) const {
  const circulant::Halo halo = halo_;  // a copy, which the stores below cannot be taken to change
  const Index degree = halo.reach[0], n = halo.shape[2];
  const auto range = [&](int axis, Index at) {
    return halo.periodic ? std::pair(-degree, degree)
                         : std::pair(std::max(-degree, -at), std::min(degree, halo.shape[axis] - 1 - at));
  };
  const auto [x_least, x_most] = range(0, i);
  const auto [y_least, y_most] = range(1, j);
  const double *entries[kMostNeighbours], *neighbours[kMostNeighbours];
  std::size_t count = 0;
  for (Index x = x_least; x <= x_most; ++x) {
    const Index pair_i = halo.source(0, i - first_of(x));
    for (Index y = y_least; y <= y_most; ++y, ++count) {
      const Index component = (std::abs(x) * (degree + 1) + std::abs(y)) * (degree + 1) + w;
      entries[count] =
          line(potential, component, pair_i, halo.source(1, j - first_of(y)), scratch + (count + 1) * n);
      neighbours[count] = &a[halo.at(i + x, j + y, 0)];
    }
  }
  // Along z the sums run over the pairs' own index, and are then moved to the row that they belong to.
  double* const sum = scratch;
  for (Index z = -w; z <= w; z += std::max<Index>(2 * w, 1)) {
    const Index move = first_of(z), from = std::clamp<Index>(-move, 0, n), to = std::clamp(n - move, from, n);
    sum_of_products({entries, count}, {neighbours, count}, move + z, n, sum);
    if (to > from) axpy(weight, sum + from, row + from + move, to - from);
    if (!halo.periodic) continue;
    for (Index k = 0; k < from; ++k) row[wrap(k + move, n)] += weight * sum[k];
    for (Index k = to; k < n; ++k) row[wrap(k + move, n)] += weight * sum[k];
  }
}

void Band::add_action(double weight, const Lines& potential, const Buffer& a, double* out) const {
  for_each_line(halo_.shape, kinds()[2], kMostNeighbours + 1,
                [&](Index w, Index i, Index j, double* scratch) {
                  add_to_line(weight, potential, a, i, j, w, scratch, out + flat(halo_.shape, i, j, 0));
                });
}

Vector Band::diagonal_sums(const Lines& potential) const {
  const Shape& shape = halo_.shape;
  Vector sums(volume(kinds()));
  parallel_for(std::ssize(sums), [&](Index component) {
    const Shape kind = unflatten(kinds(), component);
    // The number of ordered pairs filed under each index of an axis.
    const auto pairs = per_axis([&](int axis) {
      Vector counts(shape[axis]);
      for (Index i = 0; i < shape[axis]; ++i)
        if (const Index first = i + first_of(kind[axis]);
            halo_.source(axis, first) >= 0 && halo_.source(axis, first + kind[axis]) >= 0)
          counts[i] = kind[axis] ? 2 : 1;
      return counts;
    });
    Buffer scratch(shape[2]);
    for_each_index({shape[0], shape[1], 1}, [&](Index i, Index j, Index) {
      const double* entries = line(potential, component, i, j, scratch.data());
      sums[component] += pairs[0][i] * pairs[1][j] * dot(entries, pairs[2].data(), shape[2]);
    });
  });
  return sums;
}

Matrix multiply_band(const Basis& basis, std::span<const double> potential, View orbitals) {
  const Band band(basis.grid());
  require(std::ssize(potential) == band.field_size(), "the band matrix does not match the grid");
  return basis.between_splines(orbitals, [&](const double* in, double* out) {
    band.add_action(1, {potential.data()}, band.bordered(in), out);
  });
}

}  // namespace hfcore::uniform
