// The product F* D F, with zero padding that is never stored or transformed.
#pragma once

#include <functional>

#include "base/lattice.hpp"
#include "base/workspace.hpp"
#include "circulant/fft.hpp"

namespace hfcore::circulant {

// Every kx at one (ky, kz). Component c starts at values + c stride.
struct SpectralLine {
  Index ky, kz;
  Complex* values;
  Index stride;
};

// Transforms along z, then takes each plane of constant kz through y, x, the multiplier and back while it is
// in the cache. Lines of padding are skipped, which for a doubled grid leaves 7/12 of the transforms and a
// quarter of the storage.
template <class T>
class Filter {
 public:
  using Multiplier = std::function<void(const SpectralLine&)>;

  Filter(const Shape& shape, const Shape& period, Index components);

  const Shape& shape() const { return shape_; }
  const Shape& period() const { return period_; }
  // The number of kz: for real data, the other half follow by symmetry.
  Index planes() const { return z_.frequencies(); }

  // Pads each component of `in` to the period, lets `multiply` change the spectrum, and crops the result
  // into `out`, which may be `in`. The round trip gains a factor of volume(period). With no `out`,
  // `multiply` just sees the spectrum.
  void apply(const T* in, T* out, const Multiplier& multiply) const;

 private:
  Index lines() const { return shape_[0] * shape_[1]; }
  Index plane_size() const { return ceil_div(shape_[0], y_.batch()) * y_.batch() * y_.stride(); }
  Index batch_size() const;
  void filter_plane(Index kz, Complex* planes, bool back, const Multiplier& multiply) const;

  Shape shape_, period_;
  Index components_;
  LineTransform<Complex> x_, y_;
  LineTransform<T> z_;
  Pool<Complex> spectra_, scratch_;
};

}  // namespace hfcore::circulant
