// A copy of an array with a border, so that a band product needs no tests at the boundary.
#pragma once

#include "base/lattice.hpp"
#include "base/parallel.hpp"

namespace hfcore::circulant {

struct Halo {
  Shape shape, reach;
  bool periodic;  // the border holds periodic images, or else zeros

  Shape extent() const {
    return per_axis([&](int axis) { return shape[axis] + 2 * reach[axis]; });
  }
  Index size() const { return volume(extent()); }
  // Where element (i, j, k) of the array lies in the copy; an index may be up to `reach` out of range.
  Index at(Index i, Index j, Index k) const {
    return flat(extent(), i + reach[0], j + reach[1], k + reach[2]);
  }
  // The index in the array that position i on an axis stands for, or -1 for a zero.
  Index source(int axis, Index i) const {
    return i >= 0 && i < shape[axis] ? i : periodic ? wrap(i, shape[axis]) : -1;
  }

  template <class T>
  void fill(const T* array, T* copy) const {
    const Shape full = extent();
    parallel_chunks(full[0] * full[1], ceil_div(kStreamChunk, full[2]), [&](Index first, Index count) {
      for (Index line = first; line < first + count; ++line) {
        const Index i = source(0, line / full[1] - reach[0]), j = source(1, line % full[1] - reach[1]);
        T* to = copy + line * full[2] + reach[2];
        if (i < 0 || j < 0) {
          std::fill_n(to - reach[2], full[2], T{});
          continue;
        }
        const T* from = array + flat(shape, i, j, 0);
        std::copy_n(from, shape[2], to);
        for (Index n = 1; n <= reach[2]; ++n)
          for (Index k : {-n, shape[2] - 1 + n}) to[k] = periodic ? from[wrap(k, shape[2])] : T{};
      }
    });
  }
};

}  // namespace hfcore::circulant
