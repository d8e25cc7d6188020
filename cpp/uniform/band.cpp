#include "uniform/band.hpp"

namespace hfcore::uniform {
namespace {

// A pair filed under i, whose second spline is e steps after its first, starts at i + first_of(e).
Index first_of(Index e) { return -(e >> 1); }

// Runs task(i, j, scratch) for each line of the grid.
template <class Task>
void for_each_line(const Shape& shape, Index scratch_lines, Task task) {
  constexpr Index kPointsPerTask = 2048;
  parallel_ranges(shape[0] * shape[1], ceil_div(kPointsPerTask, shape[2]), [&](Index first, Index count) {
    Buffer scratch(scratch_lines * shape[2]);
    for (Index line = first; line < first + count; ++line)
      task(line / shape[1], line % shape[1], scratch.data());
  });
}

constexpr Index kMostNeighbours = (2 * kMaxDegree + 1) * (2 * kMaxDegree + 1);

}  // namespace

Band::Band(const Grid& grid) : halo_{grid.shape, {grid.degree, grid.degree, grid.degree}, grid.periodic} {}

std::vector<integrals::Piecewise> Band::pair_functions(const Grid& grid, int axis) {
  const integrals::Piecewise spline = grid.spline(axis);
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
  for_each_line(shape, 1, [&](Index i, Index j, double* line) {
    const Index start = flat(halo_.extent(), i, j, 0);
    for (Index c = 0; c < std::ssize(pairs); ++c) {
      const double *left[8], *right[8];
      std::size_t count = 0;
      for (const auto& [first, second] : pairs[c])
        left[count] = &a[start + first], right[count++] = &b[start + second];
      sum_of_products({left, count}, {right, count}, shape[2], line);
      axpy(weight, line, density + c * volume(shape) + flat(shape, i, j, 0), shape[2]);
    }
  });
}

Band::Lines Band::stored(const double* potential) const {
  return [potential, shape = halo_.shape](Index component, Index i, Index j, double*) {
    return potential + component * volume(shape) + flat(shape, i, j, 0);
  };
}

void Band::add_action(double weight, const Lines& potential, const Buffer& a, double* out) const {
  const Shape& shape = halo_.shape;
  const Index degree = halo_.reach[0], n = shape[2];
  for_each_line(shape, kMostNeighbours + 1, [&](Index i, Index j, double* scratch) {
    double *const sum = scratch + kMostNeighbours * n, *const row = out + flat(shape, i, j, 0);
    for (Index w = 0; w <= degree; ++w) {
      const double *entries[kMostNeighbours], *neighbours[kMostNeighbours], *shifted[kMostNeighbours];
      std::size_t count = 0;
      for (Index x = -degree; x <= degree; ++x)
        for (Index y = -degree; y <= degree; ++y) {
          if (halo_.source(0, i + x) < 0 || halo_.source(1, j + y) < 0) continue;
          entries[count] =
              potential(flat(kinds(), std::abs(x), std::abs(y), w), halo_.source(0, i - first_of(x)),
                        halo_.source(1, j - first_of(y)), scratch + count * n);
          neighbours[count++] = &a[halo_.at(i + x, j + y, 0)];
        }
      // Along z the sums run over the pairs' own index, and are then moved to the row that they belong to.
      for (Index z = -w; z <= w; z += std::max<Index>(2 * w, 1)) {
        const Index move = first_of(z), from = std::clamp<Index>(-move, 0, n),
                    to = std::clamp(n - move, from, n);
        for (std::size_t r = 0; r < count; ++r) shifted[r] = neighbours[r] + move + z;
        sum_of_products({entries, count}, {shifted, count}, n, sum);
        if (to > from) axpy(weight, sum + from, row + from + move, to - from);
        if (!halo_.periodic) continue;
        for (Index k = 0; k < from; ++k) row[wrap(k + move, n)] += weight * sum[k];
        for (Index k = to; k < n; ++k) row[wrap(k + move, n)] += weight * sum[k];
      }
    }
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
      const double* line = potential(component, i, j, scratch.data());
      sums[component] += pairs[0][i] * pairs[1][j] * dot(line, pairs[2].data(), shape[2]);
    });
  });
  return sums;
}

}  // namespace hfcore::uniform
