#include "base/product.hpp"

#include <algorithm>
#include <type_traits>

#include "base/blas.hpp"

namespace hfcore {
namespace {

constexpr Index kSmall = 128 * 128;  // entries of the left factor: it stays in the second-level cache

// OpenBLAS copies both factors before it multiplies, which doubles the time of a small product. Only with
// AVX-512 does it have kernels that skip the copy, so this file supplies them for AVX2.
bool blas_copies_first() {
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
  static const bool copies =
      __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && !__builtin_cpu_supports("avx512vl");
  return copies;
#else
  return false;
#endif
}

template <class Real>
struct Small {
  static constexpr int kLanes = 32 / sizeof(Real);
  typedef Real Lanes __attribute__((vector_size(32), aligned(sizeof(Real)), may_alias));

  Index m, k;
  const Real* a;
  Index a_row, a_col;
  const Real* b;
  Index b_row;
  Real* c;
  Index c_row;
  Real alpha, beta;

  // A block of the result that fits the registers. The last one of a row ends at column `end`, and so may
  // overlap the one before it: all are therefore read before any is written.
  template <int kRows, int kWidth>
  [[gnu::always_inline]] inline void block(Index row, Index first, Index end) const {
    const auto column = [last = end - kLanes - first](int v) { return v + 1 < kWidth ? v * kLanes : last; };
    Lanes sums[kRows][kWidth] = {};
    const Real *left = a + row * a_row, *right = b + first;
    for (Index p = 0; p < k; ++p, left += a_col, right += b_row)
#pragma GCC unroll 8
      for (int i = 0; i < kRows; ++i)
#pragma GCC unroll 8
        for (int v = 0; v < kWidth; ++v)
          sums[i][v] += left[i * a_row] * *reinterpret_cast<const Lanes*>(right + column(v));
#pragma GCC unroll 8
    for (int i = 0; i < kRows; ++i) {
      const auto out = [&](int v) {
        return reinterpret_cast<Lanes*>(c + (row + i) * c_row + first + column(v));
      };
#pragma GCC unroll 8
      for (int v = 0; v < kWidth; ++v)
        sums[i][v] = beta == 0 ? alpha * sums[i][v] : alpha * sums[i][v] + beta * *out(v);
#pragma GCC unroll 8
      for (int v = 0; v < kWidth; ++v) *out(v) = sums[i][v];
    }
  }

  template <int kRows, int kWidth>
  [[gnu::always_inline]] inline void columns(Index first, Index end, Index row = 0) const {
    for (; row + kRows <= m; row += kRows) block<kRows, kWidth>(row, first, end);
    if constexpr (kRows > 1) columns<kRows - 1, kWidth>(first, end, row);
  }
};

template <class Real>
HFCORE_SIMD void multiply_small(const Small<Real> small, Index n) {
  constexpr Index kLanes = Small<Real>::kLanes;
  for (Index first = 0; first < n;) {
    // Three registers across are fastest, but they must not leave one alone.
    const Index left = (n - first + kLanes - 1) / kLanes, width = left == 4 ? 2 : std::min<Index>(left, 3);
    const Index end = std::min(n, first + width * kLanes);
    if (width == 3)
      small.template columns<4, 3>(first, end);
    else if (width == 2)
      small.template columns<6, 2>(first, end);
    else
      small.template columns<6, 1>(first, end);
    first = end;
  }
}

}  // namespace

template <class Real>
void product(Index m, Index n, Index k, Factor<Real> a, Factor<Real> b, Real* c, Index stride, Real alpha,
             Real beta) {
  if (m == 0 || n == 0) return;
  if (!b.transposed && n >= Small<Real>::kLanes && m * k <= kSmall && blas_copies_first())
    return multiply_small<Real>({m, k, a.data, a.transposed ? 1 : a.stride, a.transposed ? a.stride : 1,
                                 b.data, b.stride, c, stride, alpha, beta},
                                n);
  // BLAS is column-major, so it forms the transpose.
  using blas::leading, blas::narrow;
  const int rows = narrow(n), cols = narrow(m), depth = narrow(k), ldc = narrow(stride);
  const int lda = leading(a.stride), ldb = leading(b.stride);
  const auto call = [&](auto gemm) {
    gemm(b.transposed ? "T" : "N", a.transposed ? "T" : "N", &rows, &cols, &depth, &alpha, b.data, &ldb,
         a.data, &lda, &beta, c, &ldc);
  };
  if constexpr (std::is_same_v<Real, float>)
    call(blas::sgemm);
  else
    call(blas::dgemm);
}

template void product(Index, Index, Index, Factor<float>, Factor<float>, float*, Index, float, float);
template void product(Index, Index, Index, Factor<double>, Factor<double>, double*, Index, double, double);

}  // namespace hfcore
