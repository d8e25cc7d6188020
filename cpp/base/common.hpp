#pragma once

#include <cstddef>
#include <stdexcept>

namespace hfcore {

using Index = std::ptrdiff_t;

// Guards an entry point against bad arguments; Python sees a ValueError.
inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace hfcore

// Compiles a hot loop once per instruction set, to be picked when the library loads.
#if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__clang__)
#define HFCORE_SIMD
#elif __GNUC__ >= 12
#define HFCORE_SIMD __attribute__((target_clones("arch=x86-64-v3", "default")))
#else  // GCC 11 cannot pick by the level, and FMA brings the wide registers too
#define HFCORE_SIMD __attribute__((target_clones("fma", "default")))
#endif
