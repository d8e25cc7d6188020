#include "integrals/table.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "base/workspace.hpp"
#include "integrals/box.hpp"
#include "integrals/ewald.hpp"
#include "integrals/near_field.hpp"
#include "integrals/taylor.hpp"

namespace hfcore::integrals {
namespace {

constexpr double kMaxAnisotropy = 4;
// The correlation of two cubic splines.
constexpr int kMaxSplineDegree = 7;
// A line of a table is one task, which must stay short for an interrupt to be answered.
constexpr Index kMaxTableSide = 1 << 20;

void fill_near_field(const Families& families, double radius, Table& table) {
  Functions placed;
  std::array<std::vector<std::pair<Index, Index>>, 3> origins;  // the function and point of each
  for (int axis = 0; axis < 3; ++axis) {
    const Family& family = families[axis];
    for (Index f = 0; f < table.functions[axis]; ++f)
      for (Index n = 0; n < table.points[axis] && family.distances(f)[n] < radius; ++n) {
        placed[axis].push_back(family.functions[f].shifted(family.distances(f)[n]));
        origins[axis].emplace_back(f, n);
      }
    if (placed[axis].empty()) return;
  }
  const Buffer values = near_field(placed);
  const double* value = values.data();
  for (const auto& [a, i] : origins[0])
    for (const auto& [b, j] : origins[1])
      for (const auto& [c, k] : origins[2]) table.block(a, b, c)[flat(table.points, i, j, k)] = *value++;
}

}  // namespace

Table isolated_table(const Families& families, double tolerance) {
  const TaylorBound bound(families, tolerance);
  Table table(families);
  fill_near_field(families, bound.switch_radius(), table);
  fill_far_field(families, bound, table);
  return table;
}

Table coulomb_table(const Families& families, const std::optional<Point>& cell, double tolerance) {
  return cell ? ewald_table(families, *cell, tolerance) : isolated_table(families, tolerance);
}

void require_spacing(const Point& spacing) {
  require_lengths(spacing);
  require(std::ranges::max(spacing) <= kMaxAnisotropy * std::ranges::min(spacing),
          "the spacings of the three axes must be within a factor of 4 of each other");
}

SplineTable spline_table(int degree, const Shape& shape, const Point& spacing, const Point& source,
                         bool periodic, double tolerance) {
  require(degree >= 0 && degree <= kMaxSplineDegree, "the degree must be from 0 to 7");
  for (Index side : shape)
    require(side >= 1 && side <= kMaxTableSide, "a table has 1 to 2^20 points per axis");
  require_spacing(spacing);
  require_position(source);
  require_memory((periodic ? 3 : 2) * sizeof(double) * rough_volume(shape), "the table");
  const Point cell = per_axis([&](int axis) { return periodic ? shape[axis] * spacing[axis] : 0; });
  const auto folds =
      per_axis([&](int axis) { return fold(-source[axis], spacing[axis], shape[axis], cell[axis]); });
  const Families families = per_axis(
      [&](int axis) { return Family{{bspline(degree, spacing[axis])}, {0}, {folds[axis].distances}}; });
  const Table table = coulomb_table(families, periodic ? std::optional(cell) : std::nullopt, tolerance);

  SplineTable result{Buffer(volume(shape)), TaylorBound(families, tolerance).radii()};
  parallel_for(shape[0], [&](Index i) {
    for (Index j = 0; j < shape[1]; ++j) {
      const double* line = &table.values[flat(table.points, folds[0].entry[i], folds[1].entry[j], 0)];
      for (Index k = 0; k < shape[2]; ++k) result.values[flat(shape, i, j, k)] = line[folds[2].entry[k]];
    }
  });
  return result;
}

}  // namespace hfcore::integrals
