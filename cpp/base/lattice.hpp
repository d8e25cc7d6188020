// Points and row-major arrays in three dimensions.
#pragma once

#include <algorithm>
#include <array>

#include "base/common.hpp"

namespace hfcore {

using Point = std::array<double, 3>;
using Shape = std::array<Index, 3>;

inline Index volume(const Shape& shape) { return shape[0] * shape[1] * shape[2]; }
// The volume in floating point, for a shape that has not been checked yet and could overflow.
inline double rough_volume(const Shape& shape) { return 1.0 * shape[0] * shape[1] * shape[2]; }
inline Index flat(const Shape& shape, Index i, Index j, Index k) { return (i * shape[1] + j) * shape[2] + k; }
inline Shape unflatten(const Shape& shape, Index n) {
  return {n / (shape[1] * shape[2]), n / shape[2] % shape[1], n % shape[2]};
}
// i mod period, from 0 to period - 1 for negative i too.
inline Index wrap(Index i, Index period) { return (i % period + period) % period; }
inline Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }
// The place of the unordered pair {a, b} in a packed triangle.
inline Index pair_index(Index a, Index b) {
  return std::max(a, b) * (std::max(a, b) + 1) / 2 + std::min(a, b);
}

// {make(0), make(1), make(2)}.
template <class Make>
auto per_axis(Make make) {
  return std::array{make(0), make(1), make(2)};
}

// Calls visit(i, j, k) in row-major order.
template <class Visit>
void for_each_index(const Shape& shape, Visit&& visit) {
  for (Index i = 0; i < shape[0]; ++i)
    for (Index j = 0; j < shape[1]; ++j)
      for (Index k = 0; k < shape[2]; ++k) visit(i, j, k);
}

}  // namespace hfcore
