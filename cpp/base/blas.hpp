// The BLAS and LAPACK routines in use, as a table of pointers. The extension fills it from SciPy, so a
// wheel links no BLAS; the microbenchmarks fill it from a linked one.
#pragma once

#include <algorithm>
#include <climits>
#include <complex>
#include <functional>

#include "base/common.hpp"

namespace hfcore::blas {

using I = const int*;
using C = const char*;
using S = const float*;
using D = const double*;
using Z = const std::complex<double>*;

#define HFCORE_BLAS_ROUTINES(X)                                                                              \
  X(dgemm, C, C, I, I, I, D, D, I, D, I, D, double*, I)                                                      \
  X(sgemm, C, C, I, I, I, S, S, I, S, I, S, float*, I)                                                       \
  X(dtrsm, C, C, C, C, I, I, D, D, I, double*, I)                                                            \
  X(dpotrf, C, I, double*, I, int*)                                                                          \
  X(dgeqrf, I, I, double*, I, double*, double*, I, int*)                                                     \
  X(dorgqr, I, I, I, double*, I, D, double*, I, int*)                                                        \
  X(dsyevd, C, C, I, double*, I, double*, double*, I, int*, I, int*)                                         \
  X(zheevd, C, C, I, std::complex<double>*, I, double*, std::complex<double>*, I, double*, I, int*, I, int*) \
  X(dgesdd, C, I, I, double*, I, double*, double*, I, double*, I, double*, I, int*, int*)

#define HFCORE_DECLARE(name, ...) inline void (*name)(__VA_ARGS__) = nullptr;
HFCORE_BLAS_ROUTINES(HFCORE_DECLARE)
#undef HFCORE_DECLARE

inline int narrow(Index size) {
  require(size <= INT_MAX, "a matrix is too large for BLAS");
  return static_cast<int>(size);
}
inline int leading(Index stride) { return narrow(std::max<Index>(stride, 1)); }

// Fills the table; `find` maps a routine's name to its address.
inline void load(const std::function<void*(const char*)>& find) {
#define HFCORE_LOAD(name, ...) name = reinterpret_cast<decltype(name)>(find(#name));
  HFCORE_BLAS_ROUTINES(HFCORE_LOAD)
#undef HFCORE_LOAD
}

}  // namespace hfcore::blas
