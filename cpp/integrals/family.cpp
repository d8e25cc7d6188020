#include "integrals/family.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/workspace.hpp"

namespace hfcore::integrals {

double Family::half_width() const {
  double widest = 0;
  for (const Piecewise& f : functions) widest = std::max(widest, f.end());
  return widest;
}

void Family::equalise() {
  std::size_t longest = 0;
  for (const Vector& lattice : lattices) longest = std::max(longest, lattice.size());
  for (Vector& lattice : lattices) lattice.resize(longest, double{lattice.back()});
}

Table::Table(const Families& families)
    : functions(per_axis([&](int axis) { return std::ssize(families[axis].functions); })),
      points(per_axis([&](int axis) { return std::ssize(families[axis].lattices[0]); })) {
  require_memory(sizeof(double) * rough_volume(functions) * rough_volume(points), "the table");
  values.resize(volume(functions) * volume(points));
}

Folding fold(double first, double step, Index count, double period) {
  if (period > 0) first = std::remainder(first, period);
  std::vector<std::pair<double, Index>> sorted;
  for (Index n = 0; n < count; ++n) {
    const double offset = first + n * step;
    sorted.emplace_back(std::abs(period > 0 ? std::remainder(offset, period) : offset), n);
  }
  std::ranges::sort(sorted);
  const double rounding = 4 * std::numeric_limits<double>::epsilon() * count * step;
  Folding folding{{}, std::vector<Index>(count)};
  for (const auto& [distance, n] : sorted) {
    if (folding.distances.empty() || distance - folding.distances.back() > rounding)
      folding.distances.push_back(distance);
    folding.entry[n] = std::ssize(folding.distances) - 1;
  }
  return folding;
}

}  // namespace hfcore::integrals
