// Block convolutions whose kernels are even on every axis, as the Coulomb kernel between products of
// splines is. Their symbols are real and one octant holds them: a sixteenth of the general storage.
#pragma once

#include "base/matrix.hpp"
#include "circulant/filter.hpp"

namespace hfcore::circulant {

// The period that holds a Toeplitz kernel which is even: its two farthest offsets can share a place.
Index even_period(Index size);
// The extent of the distances, and of the frequencies, that differ within a period.
inline Shape octant(const Shape& period) {
  return per_axis([&](int axis) { return period[axis] / 2 + 1; });
}
// The frequency in the octant that k mirrors.
inline Index mirror(Index k, Index period) { return std::min(k, period - k); }

// A vector has kinds³ components, each an array of `shape`. On each axis, a component of odd kind sits half
// a step beyond its index, so on a padded axis its last point lies outside and must hold zero.
class EvenConvolution {
 public:
  // `tables` holds an array over octant(period) for each triple of pair_index values: the kernel at distance
  // n, or n + 1/2 where one of the two kinds is odd. `gain`, if given, scales the symbol on each axis.
  EvenConvolution(const Shape& shape, const Shape& period, Index kinds, Buffer tables,
                  const std::array<Vector, 3>& gain = {});

  Index size() const { return components_ * volume(filter_.shape()); }
  // The two arrays may be the same.
  void apply(const double* x, double* y) const;

 private:
  void multiply_blocks(const SpectralLine& line, const double* symbol) const;

  Index kinds_, components_, tables_;
  Filter<double> filter_;
  Buffer symbol_;                                  // [table][kz][ky][kx]
  std::vector<int> table_of_;                      // [component][component]
  std::array<std::vector<Complex>, 3> half_step_;  // the phase of half a step, per frequency
  Pool<double> scratch_;
};

}  // namespace hfcore::circulant
