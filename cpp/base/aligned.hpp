// Uninitialised storage that starts on a cache line. An AVX-512 load across two lines costs twice as much.
#pragma once

#include <new>

#include "base/matrix.hpp"

namespace hfcore {

constexpr std::size_t kCacheLine = 64;

template <class T>
struct Aligned : Uninitialised<T> {
  T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t{kCacheLine}));
  }
  void deallocate(T* array, std::size_t) { ::operator delete(array, std::align_val_t{kCacheLine}); }
};
using AlignedBuffer = std::vector<double, Aligned<double>>;

}  // namespace hfcore
