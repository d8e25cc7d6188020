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
    for (Index u = 0; u < Count; ++u) lanes(out + k + u * kLanes) = sum[u];
  }
}

template <Index Count>
[[gnu::always_inline]] inline void add_dot_block(const double* const* rows, const double* x, Index first,
                                                 Index size, double* out) {
  Lanes sum[Count] = {};
  const Index end = first + size, whole = end - size % kLanes;
  for (Index k = first; k < whole; k += kLanes)
    for (Index u = 0; u < Count; ++u) sum[u] += lanes(rows[u] + k) * lanes(x + k);
  for (Index u = 0; u < Count; ++u) {
    for (Index l = 0; l < kLanes; ++l) out[u] += sum[u][l];
    for (Index k = whole; k < end; ++k) out[u] += rows[u][k] * x[k];
  }
}

}  // namespace

HFCORE_SIMD void weighted_sum(Rows<double> rows, const double* weights, Index first, Index size,
                              double* out) {
  const Index terms = std::ssize(rows);
  if (size >= kUnroll * kLanes)
    return sum_blocks<kUnroll>(terms, size, out, [&](Lanes& sum, Index r, Index k) {
      sum += weights[r] * lanes(rows[r] + first + k);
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

HFCORE_SIMD void sum_of_products(Rows<double> a, Rows<double> b, Index size, double* out) {
  const Index terms = std::ssize(a);
  if (size >= kUnroll * kLanes)
    return sum_blocks<kUnroll>(
        terms, size, out, [&](Lanes& sum, Index r, Index k) { sum += lanes(a[r] + k) * lanes(b[r] + k); });
  std::fill_n(out, size, 0.0);
  for (Index r = 0; r < terms; ++r)
    for (Index k = 0; k < size; ++k) out[k] += a[r][k] * b[r][k];
}

HFCORE_SIMD void add_dots(Rows<double> rows, const double* x, Index first, Index size, double* out) {
  Index r = 0;
  for (; r + kUnroll <= std::ssize(rows); r += kUnroll)
    add_dot_block<kUnroll>(&rows[r], x, first, size, out + r);
  for (; r < std::ssize(rows); ++r) add_dot_block<1>(&rows[r], x, first, size, out + r);
}

HFCORE_SIMD void add_dots(Rows<Complex> rows, const Complex* x, Index first, Index size, Complex* out) {
  for (Index r = 0; r < std::ssize(rows); ++r) {
    double real = 0, imag = 0;
    const Complex* row = rows[r];
#pragma omp simd reduction(+ : real, imag)
    for (Index k = first; k < first + size; ++k) {
      real += row[k].real() * x[k].real() + row[k].imag() * x[k].imag();
      imag += row[k].real() * x[k].imag() - row[k].imag() * x[k].real();
    }
    out[r] += Complex(real, imag);
  }
}

}  // namespace hfcore
