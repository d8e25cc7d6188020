#include "circulant/convolution.hpp"

#include <cmath>

namespace hfcore::circulant {
namespace {

// A transform there and back costs about as much as this many taps, per point of the period and bit of its
// volume. The stencil and FFT microbenchmarks cross there.
constexpr double kTapsPerFftLevel = 8;

template <class T>
void transpose(const T* in, Index rows, Index cols, T* out) {
  for (Index i = 0; i < rows; ++i)
    for (Index j = 0; j < cols; ++j) out[j * rows + i] = in[i * cols + j];
}

HFCORE_SIMD void multiply_line(const Complex* symbol, Index size, Complex* values) {
  for (Index k = 0; k < size; ++k) values[k] = times(symbol[k], values[k]);
}

HFCORE_SIMD void add_line_product(const Complex* symbol, const Complex* in, Index size, Complex* out) {
  for (Index k = 0; k < size; ++k) out[k] += times(symbol[k], in[k]);
}

}  // namespace

template <class T>
std::vector<Complex> symbol_of(const Kernel<T>& kernel, const Shape& period) {
  const Index entries = kernel.block * kernel.block, points = volume(period);
  // The wrapped kernel, the filter's copy of it, and the symbol.
  require_memory(3.0 * sizeof(T) * entries * rough_volume(period), "the Fourier transform of the kernel");
  std::vector<T> column(entries * points);
  kernel.for_each_entry([&](const Shape& e, Index row, Index col, T value) {
    const auto [i, j, k] = per_axis([&](int axis) { return e[axis] < 0 ? e[axis] + period[axis] : e[axis]; });
    column[(row * kernel.block + col) * points + flat(period, i, j, k)] +=
        value / static_cast<double>(points);
  });
  const Filter<T> filter(period, period, entries);
  std::vector<Complex> symbol(filter.planes() * period[1] * entries * period[0]);
  filter.apply(column.data(), nullptr, [&](const SpectralLine& line) {
    for (Index n = 0; n < entries; ++n)
      std::copy_n(line.values + n * line.stride, period[0],
                  &symbol[((line.kz * period[1] + line.ky) * entries + n) * period[0]]);
  });
  return symbol;
}

template <class T>
Convolution<T>::Convolution(Kernel<T> kernel, Method method)
    : kernel_(std::move(kernel)), halo_{kernel_.shape, {}, kernel_.periodic} {
  const Shape& shape = kernel_.shape;
  const Index block = kernel_.block;
  for (int axis = 0; axis < 3; ++axis)
    require(shape[axis] >= 1 && kernel_.origin[axis] >= 0 && kernel_.origin[axis] < kernel_.extent[axis],
            "the grid and the kernel must not be empty");
  require(block >= 1 && std::ssize(kernel_.values) == volume(kernel_.extent) * block * block,
          "the kernel's values do not match its shape");
  require_memory(3.0 * sizeof(T) * block * rough_volume(shape), "a product with this matrix");

  double taps = 0;
  kernel_.for_each_entry([&](const Shape& offset, Index, Index, T) {
    ++taps;
    for (int axis = 0; axis < 3; ++axis)
      halo_.reach[axis] = std::max(halo_.reach[axis], std::abs(offset[axis]));
  });
  // A Toeplitz band is part of a circulant that is longer by its reach.
  const Shape period = kernel_.periodic
                           ? shape
                           : per_axis([&](int axis) { return fast_size(shape[axis] + halo_.reach[axis]); });
  const double fft_cost = kTapsPerFftLevel * block * volume(period) * std::log2(2.0 * volume(period));
  if (method == Method::kAutomatic)
    method = taps * volume(shape) < fft_cost ? Method::kStencil : Method::kFft;

  if (method == Method::kFft) {
    symbol_ = symbol_of(kernel_, period);
    filter_ = std::make_unique<Filter<T>>(shape, period, block);
    return;
  }
  require_memory(sizeof(T) * block * rough_volume(halo_.extent()), "the stencil");
  taps_.resize(block);
  kernel_.for_each_entry([&](const Shape& e, Index row, Index column, T value) {
    taps_[row].shifts.push_back(column * halo_.size() + halo_.at(-e[0], -e[1], -e[2]));
    taps_[row].weights.push_back(value);
  });
  copies_ = std::make_unique<Pool<T>>(block * halo_.size());
}

template <class T>
void Convolution<T>::apply(const T* x, T* y) const {
  const auto product = uses_stencil() ? &Convolution::apply_stencil : &Convolution::apply_fft;
  if (kernel_.block == 1) return (this->*product)(x, y);
  std::vector<T> result(size());
  transpose(x, volume(kernel_.shape), kernel_.block, y);
  (this->*product)(y, result.data());
  transpose(result.data(), kernel_.block, volume(kernel_.shape), y);
}

template <class T>
void Convolution<T>::apply_stencil(const T* x, T* y) const {
  constexpr Index kWorkPerTask = 16 * kStreamChunk;  // multiply-adds
  constexpr Index kLongestLine = 1024;               // longer ones are shared between tasks
  const Shape &shape = kernel_.shape, extent = halo_.extent();
  const Index points = volume(shape);
  const auto copy = copies_->take();
  for (Index c = 0; c < kernel_.block; ++c) halo_.fill(x + c * points, &copy[c * halo_.size()]);
  for (Index c = 0; c < kernel_.block; ++c) {
    std::vector<const T*> rows;
    for (Index shift : taps_[c].shifts) rows.push_back(&copy[shift]);
    const Index line = std::min(shape[2], kLongestLine);
    parallel_chunks(
        points, line * ceil_div(kWorkPerTask, line * (std::ssize(rows) + 1)), [&](Index n, Index count) {
          for (const Index end = n + count; n < end;) {
            const auto [i, j, k] = unflatten(shape, n);
            const Index length = std::min(shape[2] - k, end - n);
            weighted_sum(rows, taps_[c].weights.data(), flat(extent, i, j, k), length, y + c * points + n);
            n += length;
          }
        });
  }
}

template <class T>
void Convolution<T>::apply_fft(const T* x, T* y) const {
  const Index block = kernel_.block, length = filter_->period()[0];
  filter_->apply(x, y, [&](const SpectralLine& line) {
    const Complex* symbol = &symbol_[(line.kz * filter_->period()[1] + line.ky) * block * block * length];
    if (block == 1) return multiply_line(symbol, length, line.values);
    std::vector<Complex> result(block * length);
    for (Index a = 0; a < block; ++a)
      for (Index b = 0; b < block; ++b, symbol += length)
        add_line_product(symbol, line.values + b * line.stride, length, &result[a * length]);
    for (Index a = 0; a < block; ++a) std::copy_n(&result[a * length], length, line.values + a * line.stride);
  });
}

template class Convolution<double>;
template class Convolution<Complex>;
template std::vector<Complex> symbol_of(const Kernel<double>&, const Shape&);
template std::vector<Complex> symbol_of(const Kernel<Complex>&, const Shape&);

}  // namespace hfcore::circulant
