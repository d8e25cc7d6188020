#include "base/rows.hpp"

namespace hfcore {
namespace {

// Independent sums in flight, to cover the latency of a multiply-add.
constexpr Index kUnroll = 4;

// Fills `out` in blocks of Count registers; the last block overlaps the one before instead of being short.
template <Index Count, class AddTerm>
[[gnu::always_inline]] inline void sum_blocks(Index terms, Index size, double* out, AddTerm add_term) {
  for (Index next = 0; next < size; next += Count * kLanes) {
    const Index k = std::min(next, size - Count * kLanes);
    Lanes sum[Count] = {};
    for (Index r = 0; r < terms; ++r)
      for (Index u = 0; u < Count; ++u) add_term(sum[u], r, k + u * kLanes);
    for (Index u = 0; u < Count; ++u) lanes(out + k + u * kLanes).all = sum[u];
  }
}

// With kUnroll registers for each, three columns fill twelve of the sixteen registers of AVX2.
constexpr Index kColumns = 3;
// Rows read side by side, few enough for the hardware to prefetch them all.
constexpr Index kStreams = 8;

// Adds to Columns outputs, whose weights are `stride` apart, or starts them if `fresh`.
template <Index Columns>
[[gnu::always_inline]] inline void sum_tile(Rows<double> rows, const double* weights, Index stride,
                                            bool fresh, Index first, Index end, double* const* out) {
  Index k = first;
  for (; k + kUnroll * kLanes <= end; k += kUnroll * kLanes) {
    Lanes sum[Columns][kUnroll];
    for (Index j = 0; j < Columns; ++j)
      for (Index u = 0; u < kUnroll; ++u) sum[j][u] = fresh ? Lanes{} : lanes(out[j] + k + u * kLanes).all;
    for (Index r = 0; r < std::ssize(rows); ++r)
      for (Index u = 0; u < kUnroll; ++u)
        for (Index j = 0; j < Columns; ++j)
          sum[j][u] += weights[j * stride + r] * lanes(rows[r] + k + u * kLanes).all;
    for (Index j = 0; j < Columns; ++j)
      for (Index u = 0; u < kUnroll; ++u) lanes(out[j] + k + u * kLanes).all = sum[j][u];
  }
  for (; k < end; ++k)
    for (Index j = 0; j < Columns; ++j) {
      if (fresh) out[j][k] = 0;
      for (Index r = 0; r < std::ssize(rows); ++r) out[j][k] += weights[j * stride + r] * rows[r][k];
    }
}

template <Index Count, Index Columns>
[[gnu::always_inline]] inline void dot_tile(const double* const* left, const double* const* right,
                                            Index first, Index end, double* out, Index stride) {
  Lanes sum[Columns][Count] = {};
  const Index whole = end - (end - first) % kLanes;
  for (Index k = first; k < whole; k += kLanes)
    for (Index u = 0; u < Count; ++u)
      for (Index j = 0; j < Columns; ++j) sum[j][u] += lanes(left[u] + k).all * lanes(right[j] + k).all;
  double partial[Columns][Count][kLanes];
  for (Index j = 0; j < Columns; ++j)
    for (Index u = 0; u < Count; ++u) lanes(partial[j][u]).all = sum[j][u];
  for (Index j = 0; j < Columns; ++j)
    for (Index u = 0; u < Count; ++u) {
      for (double part : partial[j][u]) out[j * stride + u] += part;
      for (Index k = whole; k < end; ++k) out[j * stride + u] += left[u][k] * right[j][k];
    }
}

template <Index Count>
[[gnu::always_inline]] inline void dot_tiles(const double* const* left, Rows<double> right, Index first,
                                             Index end, double* out, Index stride) {
  Index j = 0;
  for (; j + kColumns <= std::ssize(right); j += kColumns)
    dot_tile<Count, kColumns>(left, &right[j], first, end, out + j * stride, stride);
  if (j + 2 == std::ssize(right)) dot_tile<Count, 2>(left, &right[j], first, end, out + j * stride, stride);
  if (j + 1 == std::ssize(right)) dot_tile<Count, 1>(left, &right[j], first, end, out + j * stride, stride);
}

}  // namespace

HFCORE_SIMD void weighted_sum(Rows<double> rows, const double* weights, Index first, Index size,
                              double* out) {
  const Index terms = std::ssize(rows);
  if (size >= kUnroll * kLanes)
    return sum_blocks<kUnroll>(terms, size, out, [&](Lanes& sum, Index r, Index k) {
      sum += weights[r] * lanes(rows[r] + first + k).all;
    });
  std::fill_n(out, size, 0.0);
  for (Index r = 0; r < terms; ++r)
    for (Index k = 0; k < size; ++k) out[k] += weights[r] * rows[r][first + k];
}

HFCORE_SIMD void weighted_sum(Rows<Complex> rows, const Complex* weights, Index first, Index size,
                              Complex* out) {
  std::fill_n(out, size, 0.0);
  for (Index r = 0; r < std::ssize(rows); ++r) {
    const Complex weight = weights[r], *row = rows[r] + first;
    for (Index k = 0; k < size; ++k) out[k] += times(weight, row[k]);
  }
}

HFCORE_SIMD void sum_of_products(Rows<double> a, Rows<double> b, Index shift, Index size, double* out) {
  const Index terms = std::ssize(a);
  if (size >= kUnroll * kLanes)
    return sum_blocks<kUnroll>(terms, size, out, [&](Lanes& sum, Index r, Index k) {
      sum += lanes(a[r] + k).all * lanes(b[r] + shift + k).all;
    });
  std::fill_n(out, size, 0.0);
  for (Index r = 0; r < terms; ++r)
    for (Index k = 0; k < size; ++k) out[k] += a[r][k] * b[r][shift + k];
}

HFCORE_SIMD void weighted_sums(Rows<double> rows, const double* weights, Index first, Index size,
                               std::span<double* const> out) {
  const Index terms = std::ssize(rows), end = first + size;
  for (Index r = 0; r == 0 || r < terms; r += kStreams) {
    const Rows<double> group = rows.subspan(r, std::min(kStreams, terms - r));
    Index j = 0;
    for (; j + kColumns <= std::ssize(out); j += kColumns)
      sum_tile<kColumns>(group, weights + j * terms + r, terms, r == 0, first, end, &out[j]);
    if (j + 2 == std::ssize(out))
      sum_tile<2>(group, weights + j * terms + r, terms, r == 0, first, end, &out[j]);
    if (j + 1 == std::ssize(out))
      sum_tile<1>(group, weights + j * terms + r, terms, r == 0, first, end, &out[j]);
  }
}

void weighted_sums(Rows<Complex> rows, const Complex* weights, Index first, Index size,
                   std::span<Complex* const> out) {
  for (std::size_t j = 0; j < out.size(); ++j)
    weighted_sum(rows, weights + j * rows.size(), first, size, out[j] + first);
}

HFCORE_SIMD void add_dots(Rows<double> left, Rows<double> right, Index first, Index size, double* out) {
  const Index count = std::ssize(left);
  Index r = 0;
  for (; r + kUnroll <= count; r += kUnroll)
    dot_tiles<kUnroll>(&left[r], right, first, first + size, out + r, count);
  for (; r < count; ++r) dot_tiles<1>(&left[r], right, first, first + size, out + r, count);
}

HFCORE_SIMD void add_dots(Rows<Complex> left, Rows<Complex> right, Index first, Index size, Complex* out) {
  for (const Complex* x : right)
    for (const Complex* row : left) {
      double real = 0, imag = 0;
#pragma omp simd reduction(+ : real, imag)
      for (Index k = first; k < first + size; ++k) {
        real += row[k].real() * x[k].real() + row[k].imag() * x[k].imag();
        imag += row[k].real() * x[k].imag() - row[k].imag() * x[k].real();
      }
      *out++ += Complex(real, imag);
    }
}

}  // namespace hfcore
