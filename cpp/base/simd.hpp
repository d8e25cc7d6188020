// Loops that are written once for SIMD registers of any width, and run with the widest that the CPU has.
#pragma once

#include <cmath>

#include "base/common.hpp"

// For the functions that such a loop calls: they take on its instruction set only if they are inlined.
#define HFCORE_INLINE [[gnu::always_inline]] inline

namespace hfcore {

constexpr Index kMostLanes = 8;  // the doubles in a register of AVX-512

// A register of N doubles, which can be loaded from any array.
template <int N>
struct Register {
  typedef double Pack __attribute__((vector_size(N * sizeof(double)), aligned(8), may_alias));
};

template <int N>
struct Simd {
  using Pack = typename Register<N>::Pack;  // were it defined here, GCC would take it for a double
  // Clang takes a plain reference that a function returns to be fully aligned.
  struct __attribute__((packed, may_alias)) Unaligned {
    Pack all;
  };
  HFCORE_INLINE static const Unaligned& at(const double* first) {
    return *reinterpret_cast<const Unaligned*>(first);
  }
  HFCORE_INLINE static Unaligned& at(double* first) { return *reinterpret_cast<Unaligned*>(first); }

  HFCORE_INLINE static void take_root(Pack& values) {
    double roots[N];
    at(roots).all = values;
#pragma omp simd
    for (int n = 0; n < N; ++n) roots[n] = std::sqrt(roots[n]);
    values = at(roots).all;
  }
  HFCORE_INLINE static double sum(const Pack& values) {
    if constexpr (N == 2) {
      return values[0] + values[1];
    } else {
      typename Simd<N / 2>::Pack half;
      for (int n = 0; n < N / 2; ++n) half[n] = values[n] + values[N / 2 + n];
      return Simd<N / 2>::sum(half);
    }
  }
};

// The lanes in use. Tests lower it, to reach the code for other CPUs.
int simd_lanes();
void limit_simd_lanes(int lanes);

#if defined(__x86_64__)
template <class Kernel>
[[gnu::target("avx512f,avx512vl,avx512dq,avx2,fma"), gnu::flatten]] void with_avx512(Kernel kernel) {
  kernel.template operator()<8>();
}
template <class Kernel>
[[gnu::target("avx2,fma"), gnu::flatten]] void with_avx2(Kernel kernel) {
  kernel.template operator()<4>();
}
#endif

// Calls a lambda `[&]<int N>() { ... }` with the number of lanes, compiled for that instruction set.
template <class Kernel>
void with_simd(Kernel kernel) {
#if defined(__x86_64__)
  const int lanes = simd_lanes();
  if (lanes == 8) return with_avx512(kernel);
  if (lanes == 4) return with_avx2(kernel);
#endif
  kernel.template operator()<2>();
}

}  // namespace hfcore
