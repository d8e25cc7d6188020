#include "circulant/filter.hpp"

#include <algorithm>

namespace hfcore::circulant {
namespace {

// Lines transformed together, so that a transpose moves two whole cache lines at a time.
constexpr Index kBatch = 8;

// out[j][i] = in[i][j].
void transpose(const Complex* in, Index in_stride, Index rows, Index cols, Complex* out, Index out_stride) {
  if (rows < cols) {
    for (Index j = 0; j < cols; ++j)
      for (Index i = 0; i < rows; ++i) out[j * out_stride + i] = in[i * in_stride + j];
  } else {
    for (Index i = 0; i < rows; ++i)
      for (Index j = 0; j < cols; ++j) out[j * out_stride + i] = in[i * in_stride + j];
  }
}

template <class T>
void copy_lines(const T* in, Index in_stride, Index count, Index length, T* out, Index out_stride) {
  for (Index n = 0; n < count; ++n) std::copy_n(in + n * in_stride, length, out + n * out_stride);
}

// Zeroes what a batch holds beyond `count` lines of `length`.
template <class T, class U>
void pad(const LineTransform<U>& transform, Index count, Index length, T* batch) {
  for (Index n = 0; n < transform.batch(); ++n)
    std::fill(batch + n * transform.stride() + (n < count ? length : 0), batch + (n + 1) * transform.stride(),
              T{});
}

}  // namespace

template <class T>
Filter<T>::Filter(const Shape& shape, const Shape& period, Index components)
    : shape_(shape),
      period_(period),
      components_(components),
      x_(period[0], std::min(kBatch, period[1])),
      y_(period[1], std::min(kBatch, shape[0])),
      z_(period[2], std::min(kBatch, lines())),
      spectra_(planes() * components * lines()),
      scratch_(2 * batch_size() + components * (x_.batch() * x_.stride() + plane_size())) {}

template <class T>
Index Filter<T>::batch_size() const {
  return std::max({x_.batch() * x_.stride(), y_.batch() * y_.stride(), z_.batch() * z_.stride()});
}

template <class T>
void Filter<T>::apply(const T* in, T* out, const Multiplier& multiply) const {
  const auto spectra = spectra_.take();  // [kz][component][x][y]
  const Index all = components_ * lines(), length = shape_[2];
  const auto along_z = [&](auto step) {
    parallel_chunks(all, z_.batch() * ceil_div(kStreamChunk, z_.batch() * length),
                    [&](Index first, Index size) {
                      const auto scratch = scratch_.take();
                      for (Index n = first; n < first + size; n += z_.batch())
                        step(n, std::min(z_.batch(), first + size - n), reinterpret_cast<T*>(scratch.get()),
                             &scratch[batch_size()]);
                    });
  };
  along_z([&](Index n, Index count, T* batch, Complex* spectrum) {
    copy_lines(in + n * length, length, count, length, batch, z_.stride());
    pad(z_, count, length, batch);
    z_.forward(batch, spectrum);
    transpose(spectrum, z_.stride(), count, planes(), &spectra[n], all);
  });
  parallel_for(planes(), [&](Index kz) { filter_plane(kz, &spectra[kz * all], out != nullptr, multiply); });
  if (!out) return;
  along_z([&](Index n, Index count, T* batch, Complex* spectrum) {
    transpose(&spectra[n], all, planes(), count, spectrum, z_.stride());
    if (count < z_.batch()) pad(z_, count, planes(), spectrum);
    z_.backward(spectrum, batch);
    copy_lines(batch, z_.stride(), count, length, out + n * length, length);
  });
}

template <class T>
void Filter<T>::filter_plane(Index kz, Complex* planes, bool back, const Multiplier& multiply) const {
  const auto scratch = scratch_.take();
  const Index nx = shape_[0], ny = shape_[1], tile = x_.batch() * x_.stride();
  Complex* const batch = scratch.get();
  Complex* const tiles = batch + batch_size();       // [component][ky][kx]
  Complex* const half = tiles + components_ * tile;  // [component][x][ky]
  const auto along_y = [&](auto step) {
    for (Index c = 0; c < components_; ++c)
      for (Index i = 0; i < nx; i += y_.batch())
        step(planes + (c * nx + i) * ny, std::min(y_.batch(), nx - i),
             half + c * plane_size() + i * y_.stride());
  };
  along_y([&](Complex* rows, Index count, Complex* spectrum) {
    copy_lines(rows, ny, count, ny, batch, y_.stride());
    pad(y_, count, ny, batch);
    y_.forward(batch, spectrum);
  });
  for (Index ky = 0; ky < period_[1]; ky += x_.batch()) {
    const Index count = std::min(x_.batch(), period_[1] - ky);
    for (Index c = 0; c < components_; ++c) {
      transpose(half + c * plane_size() + ky, y_.stride(), nx, count, batch, x_.stride());
      pad(x_, count, nx, batch);
      x_.forward(batch, tiles + c * tile);
    }
    for (Index n = 0; n < count; ++n) multiply({ky + n, kz, tiles + n * x_.stride(), tile});
    for (Index c = 0; back && c < components_; ++c) {
      x_.backward(tiles + c * tile, batch);
      transpose(batch, x_.stride(), count, nx, half + c * plane_size() + ky, y_.stride());
    }
  }
  if (!back) return;
  along_y([&](Complex* rows, Index count, Complex* spectrum) {
    y_.backward(spectrum, batch);
    copy_lines(batch, y_.stride(), count, ny, rows, ny);
  });
}

template class Filter<double>;
template class Filter<Complex>;

}  // namespace hfcore::circulant
