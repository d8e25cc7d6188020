// Batches of one-dimensional FFTW transforms on contiguous lines, with plans shared between operators.
#pragma once

#include <memory>

#include "base/rows.hpp"

struct fftw_plan_s;

namespace hfcore::circulant {

// The least length from `size` on whose prime factors are at most 7, which FFTW has fast code for.
Index fast_size(Index size);

// Unnormalised transforms between `batch` lines of T and their spectra; for real lines, half of each.
// They are out of place, and the backward one may destroy its input.
template <class T>
class LineTransform {
 public:
  LineTransform(Index length, Index batch);

  Index length() const { return length_; }
  Index batch() const { return batch_; }
  Index frequencies() const { return std::is_same_v<T, double> ? length_ / 2 + 1 : length_; }
  // Elements from one line to the next, on both sides. It avoids powers of two, which collide in the cache.
  Index stride() const { return length_ % 32 ? length_ : length_ + 4; }

  void forward(T* lines, Complex* spectra) const;
  void backward(Complex* spectra, T* lines) const;

 private:
  Index length_, batch_;
  std::shared_ptr<fftw_plan_s> forward_, backward_;
};

}  // namespace hfcore::circulant
