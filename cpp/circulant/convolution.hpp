// Multilevel (block) circulant and Toeplitz matrices: y[i] = Σ_e kernel[e] x[i − e].
#pragma once

#include <vector>

#include "base/operator.hpp"
#include "circulant/filter.hpp"
#include "circulant/halo.hpp"

namespace hfcore::circulant {

// A matrix on a grid of `shape`, with a block × block matrix for each offset between two points. Vectors
// are row-major, with the index within the block last.
template <class T>
struct Kernel {
  Shape shape;
  bool periodic;         // circulant, or else Toeplitz
  Shape extent, origin;  // of `values`, and where offset zero lies in them
  Index block;
  std::vector<T> values;  // [offset][row][column]

  // Calls visit(offset, row, column, value) for each non-zero that reaches a point. In a circulant, the
  // offset is the shortest of its periodic images.
  template <class Visit>
  void for_each_entry(Visit visit) const {
    const T* value = values.data();
    for_each_index(extent, [&](Index i, Index j, Index k) {
      Shape offset = {i - origin[0], j - origin[1], k - origin[2]};
      bool inside = true;
      for (int axis = 0; axis < 3; ++axis) {
        const Index n = shape[axis];
        if (periodic && 2 * std::abs(offset[axis]) >= n) offset[axis] = wrap(offset[axis] + n / 2, n) - n / 2;
        inside = inside && std::abs(offset[axis]) < n;
      }
      for (Index row = 0; row < block; ++row)
        for (Index column = 0; column < block; ++column, ++value)
          if (inside && *value != T{}) visit(offset, row, column, *value);
    });
  }
};

enum class Method { kAutomatic, kStencil, kFft };

template <class T>
class Convolution final : public Operator<T> {
 public:
  explicit Convolution(Kernel<T> kernel, Method method = Method::kAutomatic);

  Index size() const override { return volume(kernel_.shape) * kernel_.block; }
  void apply(const T* x, T* y) const override;
  const Kernel<T>& kernel() const { return kernel_; }
  bool uses_stencil() const { return !filter_; }

 private:
  struct Taps {  // of one row of the block
    std::vector<Index> shifts;
    std::vector<T> weights;
  };
  // These two take vectors with the index within the block first.
  void apply_stencil(const T* x, T* y) const;
  void apply_fft(const T* x, T* y) const;

  Kernel<T> kernel_;
  Halo halo_;
  std::vector<Taps> taps_;
  std::unique_ptr<Pool<T>> copies_;
  std::unique_ptr<Filter<T>> filter_;
  std::vector<Complex> symbol_;
};

// The kernel's Fourier transform over `period`, divided by its volume, as [kz][ky][row][column][kx].
template <class T>
std::vector<Complex> symbol_of(const Kernel<T>& kernel, const Shape& period);

}  // namespace hfcore::circulant
